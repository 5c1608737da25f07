import type { Luminance } from './edges.js';

/** A step, and one that is about four pixels long, in each of four directions. */
const DIRECTIONS = [
  [1, 0, 4],
  [0, 1, 4],
  [1, 1, 3],
  [-1, 1, 3],
];

/**
 * How much of their rise over four pixels the strongest edges make in one, in the direction where that is least. It is
 * 1 for perfect steps and 0.25 for ramps. The sixth power lets a small sharp subject outweigh a soft background.
 */
export function sharpnessOf({ levels: { width, height, data }, invalid }: Luminance): number {
  const shares = DIRECTIONS.map(([dx, dy, count]) => {
    const step = dy * width + dx;
    let near = 0;
    let far = 0;
    for (let y = 0; y < height - 4; y++) {
      for (let at = y * width + 3, end = at + width - 7; at < end; at++) {
        if (invalid.data[at] + invalid.data[at + count * step] > 0) continue;
        const short = (data[at + 2 * step] - data[at + step]) ** 2;
        const long = (data[at + count * step] - data[at]) ** 2;
        near += short * short * short;
        far += long * long * long;
      }
    }
    // A diagonal step is longer, so the same edge makes more of its rise in one.
    return (count / 4) ** 0.5 * (far > 0 ? near / far : 1) ** (1 / 6);
  });
  return Math.min(...shares);
}
