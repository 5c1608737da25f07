import type { Grid, Planar } from '../backends/shape.js';
import { clamp } from '../util/numbers.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** The triangular filter's radius, in the result's pixels. A radius of 1 would blur as much as the kernel that is sought. */
const TENT = 0.7;

/** Resamples along rows, and transposes. Past the edge is zero, or with `isExtended` the edge. */
function along(
  { width, height, data }: Planar,
  count: number,
  scale: number,
  centre: number,
  isExtended: boolean,
): Planar {
  const result = new Float32Array(count * height);
  const radius = Math.max(1, TENT / scale);
  for (let i = 0; i < count; i++) {
    const place = (i - (count - 1) / 2) / scale + centre;
    const first = Math.ceil(place - radius);
    const last = Math.floor(place + radius);
    let sum = 0;
    for (let x = first; x <= last; x++) sum += 1 - Math.abs(x - place) / radius;
    for (let x = first; x <= last; x++) {
      const weight = (1 - Math.abs(x - place) / radius) / sum;
      if (weight === 0 || (!isExtended && (x < 0 || x >= width))) continue;
      for (let y = 0, at = clamp(x, 0, width - 1); y < height; y++, at += width)
        result[i * height + y] += weight * data[at];
    }
  }
  return { width: height, height: count, planes: 1, data: result };
}

/** One plane, `scale` times as large, on a grid whose middle is at `centre`. */
export function resampled(
  plane: Planar,
  grid: Grid,
  scale: number,
  centre: Point,
  isExtended: boolean = false,
): Planar {
  return along(
    along(plane, grid.width, scale, centre.x, isExtended),
    grid.height,
    scale,
    centre.y,
    isExtended,
  );
}
