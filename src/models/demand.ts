// Checks on the members of a trained model that came from outside.
import { expected } from '../util/errors.js';
import { numberRule, type Rule } from '../util/rules.js';

export function listOf(low: number, high: number): Rule {
  return {
    expects: `a list of ${low === high ? low : `${low} to ${high}`} entries`,
    accepts: (value) => Array.isArray(value) && value.length >= low && value.length <= high,
  };
}

export function demand(name: string, value: unknown, rule: Rule): void {
  if (!rule.accepts(value))
    throw expected(
      rule.expects,
      `prior.${name}`,
      Array.isArray(value) ? value.length : value,
      'invalid-prior',
    );
}

function decoded(text: unknown): string | undefined {
  try {
    return typeof text === 'string' ? atob(text) : undefined;
  } catch {
    return undefined;
  }
}

/** The signed bytes of a member in base64, which must be `count`. */
export function demandBytes(name: string, text: unknown, count: number): Int8Array {
  const characters = decoded(text) as string;
  demand(
    name,
    characters?.length,
    numberRule(`${count} bytes in base64`, (length) => length === count),
  );
  const bytes = new Int8Array(count);
  for (let i = 0; i < count; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}
