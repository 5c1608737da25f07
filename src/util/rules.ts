import { expected, LimpidError } from './errors.js';

/** What an option accepts. The library and the command line check against the same rules. */
export interface Rule {
  readonly expects: string;
  accepts(value: unknown): boolean;
}

export function numberRule(expects: string, holds: (value: number) => boolean): Rule {
  return { expects, accepts: (value) => Number.isFinite(value) && holds(value as number) };
}

export const positive: Rule = numberRule('a number above 0', (value) => value > 0);
export const nonNegative: Rule = numberRule('a number of 0 or more', (value) => value >= 0);
export const flag: Rule = { expects: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const callback: Rule = { expects: 'a function', accepts: (value) => typeof value === 'function' };

export function between(low: number, high: number): Rule {
  return numberRule(`a number from ${low} to ${high}`, (value) => value >= low && value <= high);
}

export function wholeNumber(low: number, high: number = Number.POSITIVE_INFINITY): Rule {
  const bounds = Number.isFinite(high) ? `from ${low} to ${high}` : `of ${low} or more`;
  return numberRule(
    `a whole number ${bounds}`,
    (value) => Number.isInteger(value) && value >= low && value <= high,
  );
}

export function oneOf(names: readonly string[]): Rule {
  return { expects: `one of ${names.join(', ')}`, accepts: (value) => names.includes(value as string) };
}

/** Recognises an object by a member, which unlike `instanceof` works across realms. */
export function objectWith(member: string, expects: string): Rule {
  return { expects, accepts: (value) => typeof value === 'object' && value !== null && member in value };
}

export function check(name: string, value: unknown, rule: Rule): void {
  if (!rule.accepts(value)) throw expected(rule.expects, name, value);
}

/** Rejects misspelt options too, which would otherwise be ignored in silence. */
export function checkOptions(options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (typeof options !== 'object' || options === null) throw expected('an object', 'options', options);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules).join(', ');
      throw new LimpidError('invalid-option', `Unknown option ${JSON.stringify(name)}; use ${known}`);
    }
    check(name, value, rules[name]);
  }
}
