// A caller's own terms, as a few lines of WGSL that run on every backend.
import { typeOf } from '../backends/formula/builtins.js';
import { type Planes, sum } from '../backends/formula/expression.js';
import { parse } from '../backends/formula/parse.js';
import { formula } from '../backends/formula/translate.js';
import { LimpidError } from '../util/errors.js';
import { check, checkOptions, nonNegative, type Rule } from '../util/rules.js';
import { type Operand, operand } from './operand.js';
import type { Proximable, Smooth } from './term.js';

export interface TermFacts {
  /** Of the gradient. Solvers with fixed steps need it. */
  lipschitz?: number;
  /** 0 for a convex term, and its modulus for a strongly convex one. Leave it out if it is not convex. */
  convexity?: number;
}

export interface WgslOptions extends TermFacts {
  /** Numbers or arrays, which each function takes after its own arguments. Changing them compiles nothing. */
  parameters?: readonly Operand[];
}

export const FACT_RULES = { lipschitz: nonNegative, convexity: nonNegative };
const RULES = { ...FACT_RULES, parameters: { expects: 'a list', accepts: Array.isArray } } satisfies Record<
  keyof WgslOptions,
  Rule
>;

/** The source's functions, applied to each sample. The `needed` ones are checked at once, by their own arguments' names. */
function functionsOf(source: string, options: WgslOptions, needed: Record<string, string[]>) {
  check('source', source, { expects: 'WGSL as a string', accepts: (value) => typeof value === 'string' });
  checkOptions(options, RULES);
  const library = parse(source);
  const parameters = (options.parameters ?? []).map((given, i) => operand(given, `parameters[${i}]`));
  for (const [name, own] of Object.entries(needed)) {
    if (library.get(name)?.parameters.length === own.length + parameters.length) continue;
    const signature = [...own, ...parameters.map((_, i) => `p${i}`)]
      .map((argument) => `${argument}: f32`)
      .join(', ');
    throw new LimpidError(
      'invalid-formula',
      `With ${parameters.length} parameters, the WGSL needs fn ${name}(${signature}) -> f32; each further argument takes an entry in the option parameters`,
    );
  }
  const each = (name: string, x: Planes, ...more: Parameters<Proximable['prox']>[1][]): Planes =>
    formula(source, name).each(x, ...more, ...parameters.map(({ like }) => like(x)));
  for (const [name, own] of Object.entries(needed)) {
    if (typeOf(formula(source, name)(...[...own, ...parameters].map(() => 0))) === 'f32') continue;
    throw new LimpidError(
      'invalid-formula',
      `The WGSL's ${name} returns a bool; make it an f32 with select(0.0, 1.0, condition)`,
    );
  }
  return { each, has: (name: string): boolean => library.has(name) };
}

/**
 * A smooth term, Σ value(x), from WGSL that defines `value(x)` and `derivative(x)`.
 *
 * @example
 * potential('fn value(x: f32) -> f32 { return x * x * x * x; } fn derivative(x: f32) -> f32 { return 4.0 * x * x * x; }');
 */
export function potential(source: string, options: WgslOptions = {}): Smooth {
  const { each } = functionsOf(source, options, { value: ['x'], derivative: ['x'] });
  return {
    value: (x) => sum(each('value', x)),
    gradient: (x) => each('derivative', x),
    lipschitz: options.lipschitz,
    convexity: options.convexity,
  };
}

/** A term with a prox, Σ value(x), from WGSL that defines `value(x)`, `prox(z, step)`, and if it likes `conjugate(p)`. */
export function proximal(source: string, options: Omit<WgslOptions, 'lipschitz'> = {}): Proximable {
  const { each, has } = functionsOf(source, options, { value: ['x'], prox: ['z', 'step'] });
  return {
    value: (x) => sum(each('value', x)),
    prox: (z, step) => each('prox', z, step),
    conjugateValue: has('conjugate') ? (p) => sum(each('conjugate', p)) : undefined,
    convexity: options.convexity,
    separable: true,
  };
}
