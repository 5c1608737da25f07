// Checks on the members of a trained model that came from outside.
import { expected } from '../util/errors.js';
import type { Rule } from '../util/rules.js';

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
