import type { Expr } from './expression.js';
import type { Operation } from './instructions.js';

const OPERATIONS: Partial<Record<Operation, (...args: number[]) => number | boolean>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  not: (a) => !a,
  select: (no, yes, test) => (test ? yes : no),
};

/** A formula of plain numbers, worked out on the host in f64. */
export function numberOf(expr: Expr): number {
  if (expr.op === 'constant') return expr.value;
  if (expr.op === 'number') return expr.source({});
  if (!('args' in expr)) throw new Error('A formula of pixels has no one value');
  const operation = OPERATIONS[expr.op] ?? Math[expr.op as 'min'];
  return Number(operation(...expr.args.map(numberOf)));
}
