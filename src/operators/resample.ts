// Resampling by any factor and any shift, by default with a Lanczos filter of three lobes.

import { type Banded, TAPS_AT_ONCE } from '../backends/banded.js';
import type { Planes } from '../backends/formula/expression.js';
import { byKernel } from '../backends/intermediate.js';
import type { Box, Grid, Planar } from '../backends/shape.js';
import { roundUp } from '../util/numbers.js';

/**
 * How an earlier lattice of pixels lies on today's. Earlier pixel i has its centre at (i + 0.5) × scale + offset, where
 * today's pixel j has its centre at j + 0.5. So a picture that was enlarged has a scale over 1.
 */
export interface AxisResizing {
  readonly scale: number;
  readonly offset: number;
}

export interface Resizing {
  readonly across: AxisResizing;
  readonly down: AxisResizing;
}

/** A run of pixels along one axis. */
export interface Span {
  readonly start: number;
  readonly length: number;
}

export const LOBES = 3;

export function lanczos(x: number): number {
  if (Math.abs(x) >= LOBES) return 0;
  const angle = Math.PI * x;
  return angle === 0 ? 1 : (LOBES * Math.sin(angle) * Math.sin(angle / LOBES)) / angle ** 2;
}

/** Keys's cubic with a = −sharpness. Most programs mean the default when they say bicubic. */
export function cubic(x: number, sharpness: number = 0.5): number {
  const distance = Math.abs(x);
  if (distance < 1) return ((2 - sharpness) * distance - 3 + sharpness) * distance * distance + 1;
  return distance < 2 ? -sharpness * (distance - 1) * (distance - 2) ** 2 : 0;
}

/** A filter's weight at a distance in pixels. It is 0 from `lobes` on. */
export interface Interpolator {
  readonly lobes: number;
  weight(x: number): number;
}

const LANCZOS: Interpolator = { lobes: LOBES, weight: lanczos };
export const CUBIC: Interpolator = { lobes: 2, weight: cubic };

/** How the lattice of `into` lies on that of `from`, where both show the same scene from edge to edge. */
export function resizingBetween(from: Grid, into: Grid): Resizing {
  return {
    across: { scale: from.width / into.width, offset: 0 },
    down: { scale: from.height / into.height, offset: 0 },
  };
}

/** How today's lattice lies on the earlier one. */
export function inverseOf({ across, down }: Resizing): Resizing {
  const inverse = ({ scale, offset }: AxisResizing): AxisResizing => ({
    scale: 1 / scale,
    offset: -offset / scale,
  });
  return { across: inverse(across), down: inverse(down) };
}

/** The earlier pixels whose centres lie on a run of today's, and at least one. */
export function earlierSpan({ scale, offset }: AxisResizing, { start, length }: Span): Span {
  // Adding 0 turns the −0 that `Math.ceil` may give into 0.
  const firstFrom = (edge: number): number => Math.ceil((edge - offset) / scale - 0.5) + 0;
  return { start: firstFrom(start), length: Math.max(1, firstFrom(start + length) - firstFrom(start)) };
}

function mirrored(index: number, length: number): number {
  const phase = index - 2 * length * Math.floor(index / (2 * length));
  return phase < length ? phase : 2 * length - 1 - phase;
}

/** The weights of taps beyond an edge are added to those of their mirror images, so the kernels need no border logic. */
function bandOf(
  { scale, offset }: AxisResizing,
  from: Span,
  into: Span,
  filter: Interpolator,
  tapMultiple: number,
): Planar {
  const widening = Math.max(1, scale);
  const radius = filter.lobes * widening;
  const count = Math.ceil(2 * radius);
  const taps = Math.min(from.length, roundUp(count, tapMultiple));
  const width = 1 + taps;
  const data = new Float64Array(width * into.length);
  for (let i = 0, row = 0; i < into.length; i++, row += width) {
    const centre = (into.start + i + 0.5) * scale + offset - 0.5 - from.start;
    const first = Math.floor(centre - radius) + 1;
    let lowest = from.length;
    for (let j = first; j < first + count; j++) lowest = Math.min(lowest, mirrored(j, from.length));
    const start = Math.min(lowest, from.length - taps);
    let sum = 0;
    for (let j = first; j < first + count; j++) {
      const weight = filter.weight((j - centre) / widening);
      data[row + 1 + mirrored(j, from.length) - start] += weight;
      sum += weight;
    }
    for (let tap = 1; tap <= taps; tap++) data[row + tap] /= sum;
    data[row] = start;
  }
  return { width, height: into.length, planes: 1, data };
}

function along(axis: Banded['axis'], x: Planes, band: Planar): Planes {
  return byKernel(x, ({ width, height }) => ({
    kernel: { kind: 'banded', axis, band },
    width: axis === 'across' ? band.height : width,
    height: axis === 'down' ? band.height : height,
  }));
}

/**
 * The box `into` of the earlier lattice, from planes that are the box `from` of today's. The filter is widened where the
 * earlier lattice is the coarser, and `from` is mirrored at its edges. `inverseOf(resizing)` goes the other way.
 */
export function resampled(
  x: Planes,
  resizing: Resizing,
  from: Box,
  into: Box,
  filter: Interpolator = LANCZOS,
): Planes {
  const columns = ({ left, width }: Box): Span => ({ start: left, length: width });
  const rows = ({ top, height }: Box): Span => ({ start: top, length: height });
  const across = bandOf(resizing.across, columns(from), columns(into), filter, TAPS_AT_ONCE);
  const down = bandOf(resizing.down, rows(from), rows(into), filter, 1);
  // Work across is the slower kind, so it is done where there are fewer rows.
  return into.height > from.height
    ? along('down', along('across', x, across), down)
    : along('across', along('down', x, down), across);
}
