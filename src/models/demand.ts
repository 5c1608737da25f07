// Checks on the members of a trained model that came from outside.
import { attempt } from '../util/attempt.js';
import { fromBase64 } from '../util/base64.js';
import { expected, LimpidError } from '../util/errors.js';
import { numberRule, type Rule } from '../util/rules.js';

export function listOf(low: number, high: number): Rule {
  return {
    expects: `a list of ${low === high ? low : `${low} to ${high}`} entries`,
    accepts: (value) => Array.isArray(value) && value.length >= low && value.length <= high,
  };
}

export function among(...allowed: number[]): Rule {
  return numberRule(allowed.join(' or '), (value) => allowed.includes(value));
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

/** Refuses a file from a later release, or one whose version is no version. */
export function demandVersion(kind: 'prior' | 'network', version: number, latest: number): void {
  if (version > latest)
    throw new LimpidError(
      'invalid-prior',
      `This ${kind} has format version ${version}, and this Limpid reads up to ${latest}; update Limpid`,
    );
  demand('version', version, among(latest));
}

/** The signed bytes of a member in base64, which must be `count`. */
export function demandBytes(name: string, text: unknown, count: number): Int8Array {
  const bytes = (typeof text === 'string' ? attempt(() => fromBase64(text)) : undefined) as Uint8Array;
  demand(
    name,
    bytes?.length,
    numberRule(`${count} bytes in base64`, (length) => length === count),
  );
  return new Int8Array(bytes.buffer);
}
