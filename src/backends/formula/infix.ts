import type { Operation } from './instructions.js';

const SYMBOLS: Partial<Record<Operation, string>> = {
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  lt: '<',
  le: '<=',
  eq: '==',
  ne: '!=',
  and: '&&',
  or: '||',
  neg: '-',
  not: '!',
};

/** An operation as WGSL and JavaScript both write it, on values named `v0`, `v1` and so on. */
export function infix(op: Operation, args: readonly number[]): string {
  const names = args.map((position) => `v${position}`);
  const symbol = SYMBOLS[op];
  if (!symbol) return `${op}(${names.join(', ')})`;
  return names.length === 1 ? symbol + names[0] : names.join(` ${symbol} `);
}

/** Whether the pixel at an offset from (`x`, `y`) lies within `width` and `height`. */
export function insideTest(dx: number, dy: number): string {
  const along = (axis: string, offset: number, size: string): string[] => {
    if (offset === 0) return [];
    return [offset < 0 ? `${axis} >= ${-offset}` : `${axis} + ${offset} < ${size}`];
  };
  return (
    [...along('x', dx, 'width'), ...along('y', dy, 'height')].map((test) => `(${test})`).join(' && ') ||
    'true'
  );
}
