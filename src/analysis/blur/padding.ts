// Makes regions of a frame fit for Fourier transforms, which know no border and no hole.

import { type Backend, type Field, upload } from '../../backends/backend.js';
import { planesOf } from '../../backends/formula/expression.js';
import { fourierGrid } from '../../backends/fourier.js';
import { type Pass, pass } from '../../backends/pass.js';
import type { Grid, Planar } from '../../backends/shape.js';
import { fft, wrappedOn } from '../../operators/fourier.js';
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
  for (let plane = 0; plane < planes; plane++) {
    const own = regions.data.subarray(plane * area, (plane + 1) * area);
    const far = level ?? mean(own);
    const fading = Number(level === undefined);
    for (let y = 0; y < height; y++) {
      const row = clamp(y - top, 0, regions.height - 1);
      const down = y - top === row ? 1 : fading * (1 - Math.abs(y - top - row) / (top + 1));
      const from = row * regions.width;
      const at = (plane * height + y) * width + left;
      const last = regions.width - 1;
      if (down === 1) data.set(own.subarray(from, from + regions.width), at);
      else for (let x = 0; x <= last; x++) data[at + x] = far + down * (own[from + x] - far);
      for (let x = 1; x < width - left - last; x++) {
        const share = fading * (1 - x / (left + 1));
        data[at + last + x] = far + share * (data[at + last] - far);
        if (x <= left) data[at - x] = far + share * (data[at] - far);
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

/** Writes the spectrum of a kernel of this side on a grid, with the kernel's middle at the origin. */
export const kernelPass = (grid: Grid, side: number): Pass<{ kernel: Field; psf: Field }> =>
  pass<{ kernel: Field; psf: Field }>('kernel', ({ kernel }) => ({
    write: { psf: fft(wrappedOn(grid, kernel, { left: side >> 1, top: side >> 1 })) },
  }));
