// A caller's own operator, as JavaScript on a Float64Array. It runs on the reference backend.
import type { Planes } from '../backends/formula/expression.js';
import { onHost } from '../backends/global.js';
import { isSameSize, type Planar, type Shape, sampleCount } from '../backends/shape.js';
import { checkValues, type Values } from '../backends/values.js';
import { expected } from '../util/errors.js';
import { callback, check, checkOptions, nonNegative, wholeNumber } from '../util/rules.js';
import { squaredNormOf } from './matrix.js';
import type { LinearOperator } from './operator.js';

export interface LinearCallbacks {
  /** The shape of x, or its length if it is a vector. */
  size: number | { readonly width: number; readonly height?: number; readonly planes?: number };
  /** Kx. A list as long as x has its shape, and any other is a vector. For another shape give `{ width, height, planes, data }`. */
  apply(x: Float64Array, shape: Shape): Values;
  /** Kᵀy, with as many numbers as x. */
  adjoint(y: Float64Array, shape: Shape): Values;
  /** An upper bound on ‖K‖². It is found by the power method if absent. */
  squaredNorm?: number;
}

const shapeOf = ({ width, height, planes }: Shape): Shape => ({ width, height, planes });
const describe = ({ width, height, planes }: Shape): string => `${width}x${height}x${planes}`;

/**
 * A linear operator from JavaScript. `checkAdjoint` tests it.
 *
 * @example
 * const reversal = linear({ size: 3, apply: (x) => x.reverse(), adjoint: (y) => y.reverse() });
 */
export function linear(callbacks: LinearCallbacks): LinearOperator {
  const anything = { expects: '', accepts: () => true };
  checkOptions(callbacks, { size: anything, apply: callback, adjoint: callback, squaredNorm: nonNegative });
  const { size, apply, adjoint } = callbacks;
  for (const [name, given] of Object.entries({ apply, adjoint })) check(name, given, callback);
  if (size === undefined || size === null)
    throw expected('the length of x, or its { width, height, planes },', 'size', size);
  const { width, height = 1, planes = 1 } = typeof size === 'number' ? { width: size } : size;
  const domain = { width, height, planes };
  for (const [name, side] of Object.entries(domain)) check(`size.${name}`, side, wholeNumber(1));

  const first = apply(new Float64Array(sampleCount(domain)), domain);
  const probe = checkValues(first, 'the result of apply');
  const isList = 'length' in first && typeof first[0] !== 'object';
  const range = isList && probe.data.length === sampleCount(domain) ? domain : shapeOf(probe);
  const mapping = (name: string, map: LinearCallbacks['apply'], from: Shape, into: Shape) => {
    const onArray = (data: Float64Array): Float64Array => {
      const result = checkValues(map(data.slice(), from), `the result of ${name}`).data as Float64Array;
      if (result.length === sampleCount(into)) return result;
      throw expected(
        `${sampleCount(into)} numbers`,
        `the result of ${name}`,
        result.length,
        'invalid-problem',
      );
    };
    const onPlanar = (given: Planar & { data: Float64Array }): Planar => {
      if (describe(given) !== describe(from))
        throw expected(describe(from), `the argument of ${name}`, describe(given), 'invalid-problem');
      return { ...into, data: onArray(given.data) };
    };
    return { onArray, onPlanes: (x: Planes): Planes => onHost(x, into.planes, onPlanar) };
  };
  const forward = mapping('apply', apply, domain, range);
  const backward = mapping('adjoint', adjoint, range, domain);
  return {
    apply: forward.onPlanes,
    adjoint: backward.onPlanes,
    squaredNorm:
      callbacks.squaredNorm ??
      squaredNormOf(sampleCount(domain), (x) => backward.onArray(forward.onArray(x))),
    changesGrid: !isSameSize(domain, range),
    isHosted: true,
  };
}
