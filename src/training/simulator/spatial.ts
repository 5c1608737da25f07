// Shifting, blurring and resizing. The simulator's patches are periodic, so that no pixel lies at a border.
import type { Planar, Samples } from '../../backends/shape.js';
import { cubic, lanczos } from '../../operators/resample.js';
import { range, total } from '../../util/numbers.js';
import { blankLike, planesIn, withData } from './arithmetic.js';

/** The patch moved right and down. What leaves at one side comes in at the other. */
export function rolled(patch: Planar, right: number, down: number): Planar {
  const { width, height, planes, data: from } = patch;
  const data = new Float32Array(from.length);
  for (let row = 0; row < planes * height; row++) {
    const into = (row - (row % height) + ((row + down) % height)) * width;
    for (let x = 0, to = right % width; x < width; x++, to = to + 1 < width ? to + 1 : 0)
      data[into + to] = from[row * width + x];
  }
  return withData(patch, data);
}

/** A square patch with its rows and columns exchanged. */
export function transposed(patch: Planar): Planar {
  const { width: side, data: from } = patch;
  const data = new Float32Array(from.length);
  for (let start = 0; start < data.length; start += side * side)
    for (let y = 0; y < side; y++)
      for (let x = 0; x < side; x++) data[start + x * side + y] = from[start + y * side + x];
  return withData(patch, data);
}

/** Filters a plane along its rows and transposes it. The filter is symmetric, and `taps` go from its centre outwards. */
function filterRows(from: Samples, into: Samples, width: number, taps: Float64Array): void {
  const height = from.length / width;
  const radius = taps.length - 1;
  const row = new Float64Array(width + 2 * radius);
  const firstColumn = (radius * width - radius) % width;
  for (let y = 0; y < height; y++) {
    for (let i = 0, x = firstColumn; i < row.length; i++, x = x + 1 < width ? x + 1 : 0)
      row[i] = from[y * width + x];
    for (let x = 0, centre = radius; x < width; x++, centre++) {
      let sum = taps[0] * row[centre];
      for (let i = 1; i <= radius; i++) sum += taps[i] * (row[centre - i] + row[centre + i]);
      into[x * height + y] = sum;
    }
  }
}

/** Moves a plane `amount` of the way to its Gaussian blur, in place. A negative amount is an unsharp mask. */
export function blurPlane(plane: Samples, width: number, sigma: number, amount: number = 1): void {
  const bell = Float64Array.from(range(Math.ceil(2.5 * sigma) + 1), (i) => Math.exp(-0.5 * (i / sigma) ** 2));
  const sum = 2 * total(bell) - bell[0];
  const taps = bell.map((tap) => tap / sum);
  const halfway = new Float32Array(plane.length);
  const result = amount === 1 ? plane : new Float32Array(plane.length);
  filterRows(plane, halfway, width, taps);
  filterRows(halfway, result, plane.length / width, taps);
  if (result !== plane) for (let i = 0; i < plane.length; i++) plane[i] += amount * (result[i] - plane[i]);
}

/** A copy of the patch with `blurPlane` applied to each plane. */
export function blurred(patch: Planar, sigma: number, amount: number = 1): Planar {
  const result = withData(patch, patch.data.slice());
  for (const plane of planesIn(result)) blurPlane(plane, patch.width, sigma, amount);
  return result;
}

/** A resizing filter. A number is Keys's cubic with a = −sharpness: 0.5 is the usual one, and 0 stands for the linear filter. */
export type Filter = number | 'lanczos' | 'box' | 'nearest';

function resamplingKernel(offset: number, filter: Filter): number {
  if (filter === 'lanczos') return lanczos(offset);
  if (typeof filter !== 'number') return Number(offset >= -0.5 && offset < 0.5);
  return filter === 0 ? Math.max(0, 1 - Math.abs(offset)) : cubic(offset, filter);
}

/** Resizes the rows to `length` and transposes the patch. */
function resizedRows(patch: Planar, length: number, filter: Filter): Planar {
  const { width, height, planes, data: from } = patch;
  const spread = filter === 'nearest' ? 1 : Math.max(1, width / length);
  const radius = (filter === 'lanczos' ? 3 : 2) * spread;
  const count = Math.ceil(2 * radius);
  const result = blankLike({ width: height, height: length, planes });
  const columns = new Int32Array(count);
  const weights = new Float64Array(count);
  for (let x = 0; x < length; x++) {
    const centre = ((x + 0.5) * width) / length - 0.5;
    for (let i = 0, column = Math.ceil(centre - radius); i < count; i++, column++) {
      columns[i] = ((column % width) + width) % width;
      weights[i] = resamplingKernel((column - centre) / spread, filter);
    }
    const gain = 1 / total(weights);
    for (let plane = 0, row = 0; plane < planes; plane++) {
      for (let y = 0; y < height; y++, row += width) {
        let sum = 0;
        for (let i = 0; i < count; i++) sum += weights[i] * from[row + columns[i]];
        result.data[(plane * length + x) * height + y] = gain * sum;
      }
    }
  }
  return result;
}

/** The patch as a square of another side. */
export function resized(patch: Planar, side: number, filter: Filter): Planar {
  return resizedRows(resizedRows(patch, side, filter), side, filter);
}

/** A square of any side from a periodic patch, whose corner may lie outside it. */
export function unwrapped(patch: Planar, corner: number, side: number): Planar {
  const { width, planes, data: from } = patch;
  const result = blankLike({ width: side, height: side, planes });
  const places = range(side).map((i) => (((corner + i) % width) + width) % width);
  for (let plane = 0, i = 0; plane < planes; plane++)
    for (const y of places) for (const x of places) result.data[i++] = from[(plane * width + y) * width + x];
  return result;
}
