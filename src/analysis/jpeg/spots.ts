import { R2 } from '../sampling.js';
import type { Plane } from './plane.js';

export interface Spot {
  readonly x: number;
  readonly y: number;
}

const MOST_PROBES = 1200;
/** A place whose levels differ by less than this is flat. */
const FAINT = 2;
/** A place whose levels differ by this much has strong detail. */
const STRONG = 10;

/**
 * Up to `count` places all over a picture where a plane varies within `span` pixels, since a flat block looks the
 * same under any JPEG. Those with strong detail and no clipping come first.
 */
export function spotsOf(plane: Plane, span: number, count: number): Spot[] {
  const { width, height } = plane;
  if (width <= span || height <= span) return [];
  const best: Spot[] = [];
  const others: Spot[] = [];
  const level = new Float32Array(1);
  const third = Math.ceil(span / 3);
  // A pinwheel, so that no two probes share a row or a column.
  const probes = [third, third * width + span, span * width + span - third, (span - third) * width];
  for (let i = 0; i < Math.min(MOST_PROBES, (width * height) / 16) && best.length < count; i++) {
    const x = Math.floor(((0.5 + i * R2.x) % 1) * (width - span));
    const y = Math.floor(((0.5 + i * R2.y) % 1) * (height - span));
    if (plane.isHidden(y * width + x)) continue;
    let low = Number.POSITIVE_INFINITY;
    let high = Number.NEGATIVE_INFINITY;
    let clipped = 0;
    for (const probe of probes) {
      clipped += plane.read(y * width + x + probe, 1, 1, level);
      low = Math.min(low, level[0]);
      high = Math.max(high, level[0]);
    }
    if (high - low >= FAINT)
      (high - low >= STRONG && clipped === 0 ? best : others).push({
        x: x + (span >> 1),
        y: y + (span >> 1),
      });
  }
  return [...best, ...others].slice(0, count);
}
