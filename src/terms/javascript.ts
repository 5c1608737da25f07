// A caller's own terms, as JavaScript on a Float64Array. They run on the reference backend.

import { constant, type Expr, type Planes } from '../backends/formula/expression.js';
import { countedOnce, onHost } from '../backends/global.js';
import type { Planar } from '../backends/shape.js';
import { combineRows, transposedMatrix } from '../operators/matrix.js';
import { expected } from '../util/errors.js';
import { callback, check, checkOptions, wholeNumber } from '../util/rules.js';
import type { NonlinearMap } from './composite.js';
import type { Proximable, Smooth } from './term.js';
import { FACT_RULES, type TermFacts } from './wgsl.js';

/** Samples plane after plane and row after row, and their shape. */
type OnArray<Result> = (x: Float64Array, shape: Omit<Planar, 'data'>) => Result;
type Numbers = ArrayLike<number>;

export interface SmoothCallbacks extends TermFacts {
  value: OnArray<number>;
  gradient: OnArray<Numbers>;
}

export interface ProxCallbacks extends Pick<TermFacts, 'convexity'> {
  /** 0 if absent, as for a constraint. */
  value?: OnArray<number>;
  prox(z: Float64Array, step: number, shape: Omit<Planar, 'data'>): Numbers;
}

function sized(data: Numbers, length: number, name: string): Numbers {
  if (data?.length === length) return data;
  throw expected(`${length} numbers`, `the result of ${name}`, data?.length ?? data, 'invalid-problem');
}

function hostedValue(value: OnArray<number>): (x: Planes) => Expr {
  return (x) =>
    countedOnce(
      onHost(x, 1, ({ data, ...shape }) => {
        const result = value(data, shape);
        if (typeof result !== 'number')
          throw expected('a number', 'the result of value', result, 'invalid-problem');
        return { width: 1, height: 1, data: [result] };
      })[0],
    );
}

/**
 * A smooth term from JavaScript.
 *
 * @example
 * smooth({ value: ([x]) => x ** 4, gradient: ([x]) => [4 * x ** 3] });
 */
export function smooth(callbacks: SmoothCallbacks): Smooth {
  checkOptions(callbacks, { value: callback, gradient: callback, ...FACT_RULES });
  const { value, gradient, ...facts } = callbacks;
  for (const [name, given] of Object.entries({ value, gradient })) check(name, given, callback);
  return {
    ...facts,
    value: hostedValue(value),
    gradient: (x) =>
      onHost(x, x.length, ({ data, ...shape }) => ({
        ...shape,
        data: sized(gradient(data, shape), data.length, 'gradient'),
      })),
    isHosted: true,
  };
}

/** A term with a prox, from JavaScript. */
export function proximable(callbacks: ProxCallbacks): Proximable {
  checkOptions(callbacks, { value: callback, prox: callback, convexity: FACT_RULES.convexity });
  const { value, prox, convexity } = callbacks;
  check('prox', prox, callback);
  return {
    value: value ? hostedValue(value) : () => constant(0),
    // The step travels as one more plane.
    prox: (z, step) =>
      onHost([...z, step as Expr], z.length, ({ width, height, data }) => {
        const shape = { width, height, planes: z.length };
        const length = width * height * z.length;
        return { ...shape, data: sized(prox(data.slice(0, length), data[length], shape), length, 'prox') };
      }),
    convexity,
    isHosted: true,
  };
}

export interface MapCallbacks {
  /** How many numbers it gives. */
  size: number;
  value: OnArray<Numbers>;
  /** For each of those, a row of its derivatives by x. */
  jacobian: OnArray<readonly Numbers[]>;
}

/** A smooth map from a vector to a vector, for `composite`. */
export function nonlinear(callbacks: MapCallbacks): NonlinearMap {
  const rules = { size: wholeNumber(1), value: callback, jacobian: callback };
  checkOptions(callbacks, rules);
  for (const [name, rule] of Object.entries(rules)) check(name, callbacks[name as keyof MapCallbacks], rule);
  const { size, value, jacobian } = callbacks;
  const grid = { width: size, height: 1 };
  let latest: { at: Float64Array; rows: Planar; columns: Planar };
  // An inner solver asks many times at one point.
  const matricesAt = ({ data: at, ...shape }: Planar & { data: Float64Array }): typeof latest => {
    if (latest?.at.length === at.length && at.every((entry, i) => entry === latest.at[i])) return latest;
    const given = jacobian(at.slice(), shape);
    const data = Float64Array.from(
      Array.from(sized(given as never, size, 'jacobian'), (_, i) =>
        Array.from(sized(given[i], at.length, 'a row of jacobian')),
      ).flat(),
    );
    const rows = { width: at.length, height: size, planes: 1, data };
    latest = { at, rows, columns: transposedMatrix(rows) };
    return latest;
  };
  return {
    apply: (x) =>
      onHost(x, 1, ({ data, ...shape }) => ({ ...grid, data: sized(value(data, shape), size, 'value') })),
    jacobian(at) {
      // Each product first notes the point, as an intermediate whose zero result it adds to its argument.
      let point: Planar & { data: Float64Array };
      const afterPoint = (planes: Planes): Planes => {
        const [zero] = onHost(at, 1, (given) => {
          point = given;
          return { width: 1, height: 1, data: [0] };
        });
        return planes.map((plane) => ({ op: 'add', args: [plane, zero] }));
      };
      return {
        apply: (x) =>
          onHost(afterPoint(x), 1, ({ data }) => ({
            ...grid,
            data: combineRows(matricesAt(point).columns, data),
          })),
        adjoint: (y) =>
          onHost(afterPoint(y), at.length, ({ data }) => ({
            ...point,
            data: combineRows(matricesAt(point).rows, data),
          })),
      };
    },
    range: { ...grid, planes: 1 },
    isHosted: true,
  };
}
