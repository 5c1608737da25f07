// Makes regions of a frame fit for Fourier transforms, which know no border and no hole.
import { type Backend, type Field, upload } from '../../backends/backend.js';
import { planesOf } from '../../backends/formula/expression.js';
import { fourierGrid } from '../../backends/fourier.js';
import type { Grid, Planar } from '../../backends/shape.js';
import { complement } from '../../operators/mask.js';
import { knownSums, spread } from '../../operators/spread.js';
import { clamp, mean } from '../../util/numbers.js';
import type { Luminance } from './frame.js';

/** The grid that leaves room around regions for a kernel of this side. */
export const gridFor = ({ width, height }: Grid, side: number): Grid =>
  fourierGrid({ width: width + side + 8, height: height + side + 8 });

/** Each plane in the middle of a grid. Towards the grid's edge it fades to its mean, unless the margin has a `level`. */
export function padded(backend: Backend, regions: Planar, { width, height }: Grid, level?: number): Field {
  const { planes } = regions;
  const left = (width - regions.width) >> 1;
  const top = (height - regions.height) >> 1;
  const area = regions.width * regions.height;
  const data = new Float32Array(planes * width * height);
  for (let plane = 0, i = 0; plane < planes; plane++) {
    const own = regions.data.subarray(plane * area, (plane + 1) * area);
    const far = level ?? mean(own);
    for (let y = 0; y < height; y++) {
      const row = clamp(y - top, 0, regions.height - 1);
      const down = 1 - Math.abs(y - top - row) / (top + 1);
      for (let x = 0; x < width; x++, i++) {
        const column = clamp(x - left, 0, regions.width - 1);
        const share = down * (1 - Math.abs(x - left - column) / (left + 1));
        data[i] =
          share < 1 && level !== undefined ? level : far + share * (own[row * regions.width + column] - far);
      }
    }
  }
  return upload(backend, { width, height, planes, data });
}

/** The regions with their invalid pixels filled in from the surroundings. */
export async function painted(backend: Backend, luminance: Luminance): Promise<Luminance> {
  const { levels, invalid } = luminance;
  if (!invalid.data.includes(1)) return luminance;
  const all = { width: levels.width, height: levels.planes * levels.height, planes: 1 };
  const [isInvalid] = planesOf(upload(backend, { ...all, data: invalid.data }));
  const sums = knownSums(upload(backend, { ...all, data: levels.data }), complement(isInvalid));
  const [data] = await backend.read([spread(sums)]);
  return { levels: { ...levels, data }, invalid };
}
