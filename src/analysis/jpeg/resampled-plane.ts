import { type AxisResizing, LOBES, lanczos, type Resizing } from '../../operators/resample.js';
import { clamp } from '../../util/numbers.js';
import type { Levels } from './plane.js';
import type { Spot } from './spots.js';

/** Positions are rounded to this part of one of today's pixels. */
const PHASES = 32;

/** A filter's weights at each phase. The first is for the pixel that is `before` the one at or below the position. */
export interface Filter {
  readonly weights: Float32Array;
  readonly taps: number;
  readonly before: number;
}

/**
 * Lanczos's filter, and then (−s, 1 + 2s, −s) on the earlier lattice, for a `sharpening` of s. That makes up for a
 * resizing whose filter was softer.
 */
export function filterFor(scale: number, sharpening: number = 0): Filter {
  const widening = Math.max(1, scale);
  const radius = Math.round(LOBES * widening);
  const taps = 2 * radius;
  const weights = new Float32Array(PHASES * taps);
  for (let phase = 0; phase < PHASES; phase++) {
    const own = weights.subarray(phase * taps, (phase + 1) * taps);
    let sum = 0;
    for (let tap = 0; tap < taps; tap++) {
      const x = tap - radius + 1 - phase / PHASES;
      const neighbours = sharpening && lanczos((x - scale) / widening) + lanczos((x + scale) / widening);
      own[tap] = (1 + 2 * sharpening) * lanczos(x / widening) - sharpening * neighbours;
      sum += own[tap];
    }
    for (let tap = 0; tap < taps; tap++) own[tap] /= sum;
  }
  return { weights, taps, before: radius - 1 };
}

/** Enough for a block of colour at the largest scale. */
const LONGEST = 128;
const window = new Float32Array(LONGEST * LONGEST);
const halfway = new Float32Array(LONGEST * LONGEST);

/** The position of an earlier pixel's centre, in phases from the centre of today's first. */
const positionOf = ({ scale, offset }: AxisResizing, index: number): number =>
  Math.floor(((index + 0.5) * scale + offset - 0.5) * PHASES + 0.5);

/** A plane on an earlier lattice, computed only where it is read. It is read by blocks, of 4 to 18 pixels a side. */
export class ResampledPlane implements Levels {
  readonly width: number;
  readonly height: number;

  constructor(
    private readonly today: Levels,
    private readonly resizing: Resizing,
    private readonly filter: Filter,
  ) {
    const { across, down } = resizing;
    this.width = Math.round((today.width - across.offset) / across.scale);
    this.height = Math.round((today.height - down.offset) / down.scale);
  }

  /** The earlier pixel at a place in today's picture. */
  spotAt({ x, y }: Spot): Spot {
    const { across, down } = this.resizing;
    return {
      x: Math.max(0, Math.floor((x + 0.5 - across.offset) / across.scale)),
      y: Math.max(0, Math.floor((y + 0.5 - down.offset) / down.scale)),
    };
  }

  read(corner: number, width: number, height: number, into: Float32Array): number {
    const { across, down } = this.resizing;
    const { taps, before } = this.filter;
    const x = corner % this.width;
    const y = Math.floor(corner / this.width);
    const left = Math.floor(positionOf(across, x) / PHASES);
    const top = Math.floor(positionOf(down, y) / PHASES);
    const columns = Math.floor(positionOf(across, x + width - 1) / PHASES) - left + taps;
    const rows = Math.floor(positionOf(down, y + height - 1) / PHASES) - top + taps;
    const clipped = this.readWindow(left - before, top - before, columns, rows);
    this.filterLines(window, columns, rows, across, x, width, halfway);
    this.filterLines(halfway, rows, width, down, y, height, into);
    return clipped;
  }

  /** Beyond an edge, the edge's pixel repeats. */
  private readWindow(left: number, top: number, columns: number, rows: number): number {
    const { today } = this;
    const x = clamp(left, 0, today.width - 1);
    const y = clamp(top, 0, today.height - 1);
    const width = clamp(left + columns, x + 1, today.width) - x;
    const height = clamp(top + rows, y + 1, today.height) - y;
    const isInside = width === columns && height === rows;
    const clipped = today.read(y * today.width + x, width, height, isInside ? window : halfway);
    for (let row = 0; row < rows && !isInside; row++) {
      const first = clamp(top + row - y, 0, height - 1) * width;
      for (let column = 0; column < columns; column++)
        window[row * columns + column] = halfway[first + clamp(left + column - x, 0, width - 1)];
    }
    return clipped;
  }

  /** Takes each line to `count` earlier pixels from `first` on, transposed, so that two calls make a rectangle. */
  private filterLines(
    from: Float32Array,
    length: number,
    lines: number,
    axis: AxisResizing,
    first: number,
    count: number,
    into: Float32Array,
  ): void {
    const { weights, taps } = this.filter;
    const origin = Math.floor(positionOf(axis, first) / PHASES);
    for (let i = 0; i < count; i++) {
      const position = positionOf(axis, first + i);
      const start = Math.floor(position / PHASES) - origin;
      const own = (position & (PHASES - 1)) * taps;
      // Four lines share each load of a weight. The last four may overlap those before.
      for (let next = 0; next < lines; next += 4) {
        const line = Math.min(next, lines - 4);
        let a = 0;
        let b = 0;
        let c = 0;
        let d = 0;
        for (let tap = 0, at = line * length + start; tap < taps; tap++, at++) {
          const weight = weights[own + tap];
          a += weight * from[at];
          b += weight * from[at + length];
          c += weight * from[at + 2 * length];
          d += weight * from[at + 3 * length];
        }
        into[i * lines + line] = a;
        into[i * lines + line + 1] = b;
        into[i * lines + line + 2] = c;
        into[i * lines + line + 3] = d;
      }
    }
  }
}
