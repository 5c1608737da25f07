import { apply, constant, type Expr } from './expression.js';
import type { Operation } from './instructions.js';

export type Type = 'f32' | 'bool';

export interface Builtin {
  readonly takes: readonly Type[];
  build(...args: Expr[]): Expr;
}

const ZERO = constant(0);
const ONE = constant(1);

function onNumbers(count: number, build: Operation | Builtin['build']): Builtin {
  const takes = Array<Type>(count).fill('f32');
  return { takes, build: typeof build === 'string' ? (...args) => apply(build, ...args) : build };
}

/** WGSL's operators and built-in functions, in terms of the few operations that backends implement. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries<Builtin>({
    '+': onNumbers(2, 'add'),
    '-': onNumbers(2, 'sub'),
    '*': onNumbers(2, 'mul'),
    '/': onNumbers(2, 'div'),
    'unary -': onNumbers(1, 'neg'),
    '<': onNumbers(2, 'lt'),
    '<=': onNumbers(2, 'le'),
    '>': onNumbers(2, (a, b) => apply('lt', b, a)),
    '>=': onNumbers(2, (a, b) => apply('le', b, a)),
    '==': onNumbers(2, 'eq'),
    '!=': onNumbers(2, 'ne'),
    '&&': { takes: ['bool', 'bool'], build: (a, b) => apply('and', a, b) },
    '||': { takes: ['bool', 'bool'], build: (a, b) => apply('or', a, b) },
    'unary !': { takes: ['bool'], build: (a) => apply('not', a) },
    select: { takes: ['f32', 'f32', 'bool'], build: (no, yes, test) => apply('select', no, yes, test) },
    column: onNumbers(0, () => ({ op: 'column', dx: 0, dy: 0 })),
    row: onNumbers(0, () => ({ op: 'row', dx: 0, dy: 0 })),
    min: onNumbers(2, 'min'),
    max: onNumbers(2, 'max'),
    abs: onNumbers(1, 'abs'),
    sqrt: onNumbers(1, 'sqrt'),
    floor: onNumbers(1, 'floor'),
    log: onNumbers(1, 'log'),
    exp: onNumbers(1, 'exp'),
    pow: onNumbers(2, (base, power) => apply('exp', apply('mul', power, apply('log', base)))),
    inverseSqrt: onNumbers(1, (x) => apply('div', ONE, apply('sqrt', x))),
    clamp: onNumbers(3, (x, low, high) => apply('min', apply('max', x, low), high)),
    sign: onNumbers(1, (x) => {
      const unlessNegative = apply('select', ZERO, ONE, apply('lt', ZERO, x));
      return apply('select', unlessNegative, constant(-1), apply('lt', x, ZERO));
    }),
  }),
);

const TESTS: readonly Expr['op'][] = ['lt', 'le', 'eq', 'ne', 'and', 'or', 'not', 'inside'];

export function typeOf(expr: Expr): Type {
  if (expr.op === 'shift') return typeOf(expr.of);
  return TESTS.includes(expr.op) ? 'bool' : 'f32';
}
