// Operators on a volume whose slices lie under one another in one plane.
import { type Backend, type Field, upload } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import { type Extent, eachVoxel, sidesOf, voxelCount } from '../backends/extent.js';
import { type Planes, planesOf } from '../backends/formula/expression.js';
import { spectrumShape } from '../backends/fourier.js';
import type { Shape } from '../backends/shape.js';
import { extension } from './border.js';
import { filtered, volumeFft, volumeIfft } from './fourier.js';
import type { LinearOperator } from './operator.js';

export const planeFor = ({ width, height, depth }: Extent): Shape => ({
  width,
  height: height * depth,
  planes: 1,
});

/** The spectrum of a filter whose centre is at floor(size/2). Each side of `grid` must be a `fourierLength`. */
export function volumeSpectrum(
  backend: Backend,
  filter: Extent & { data: ArrayLike<number> },
  grid: Extent,
): Field {
  const data = new (backend.name === 'reference' ? Float64Array : Float32Array)(voxelCount(grid));
  const [columns, rows, slices] = sidesOf(filter).map((side, axis) => {
    const length = sidesOf(grid)[axis];
    return Array.from({ length: side }, (_, i) => (((i - (side >> 1)) % length) + length) % length);
  });
  eachVoxel(filter, (index, x, y, z) => {
    data[(slices[z] * grid.height + rows[y]) * grid.width + columns[x]] += filter.data[index];
  });
  const plane = planeFor(grid);
  return computed(
    upload(backend, { ...plane, data }),
    (taps) => volumeFft(taps, grid.depth),
    spectrumShape(plane),
  );
}

/** Convolution with a periodic border, by a filter that is not negative and sums to 1. */
export function volumeConvolution(spectrum: Field, depth: number): LinearOperator {
  const by = (sign: 1 | -1) => (x: Planes) =>
    volumeIfft(filtered(volumeFft(x, depth), planesOf(spectrum), sign), depth);
  return { apply: by(1), adjoint: by(-1), squaredNorm: 1 };
}

/** At each voxel, the one that lies `slices` further on. It is 0 past the volume. */
export function slicesOn(x: Planes, slices: number, { height }: Extent): Planes {
  return extension('zero', { left: 0, right: 0, top: -slices * height, bottom: slices * height }).apply(x);
}
