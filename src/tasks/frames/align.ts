// Moves a neighbouring frame onto another, block by block.
import { BLOCK, blocksOver, type Shift } from '../../analysis/motion.js';
import type { Planar } from '../../backends/shape.js';
import { planeOf } from '../../image/planes.js';
import { LOBES, lanczos } from '../../operators/resample.js';
import { clamp, range, total } from '../../util/numbers.js';

const TAPS = 2 * LOBES;

function tapsFor(shift: number): number[] {
  const taps = range(TAPS).map((i) => lanczos(i - LOBES + 1 - (shift - Math.floor(shift))));
  return taps.map((tap) => tap / total(taps));
}

/** Where the scene has left the neighbour, the result has the samples of `fallback`. */
export function aligned(neighbour: Planar, shifts: readonly Shift[], fallback: Planar): Planar {
  const { width, height, planes } = neighbour;
  const result = { ...fallback, data: fallback.data.slice() };
  const columns = blocksOver(neighbour).width;
  const across = new Float32Array((BLOCK + TAPS) * BLOCK);
  for (const [index, [right, down]] of shifts.entries()) {
    const [left, top] = [BLOCK * (index % columns), BLOCK * Math.floor(index / columns)];
    const [inRow, inColumn] = [tapsFor(right), tapsFor(down)];
    const [firstX, firstY] = [left + Math.floor(right) - LOBES + 1, top + Math.floor(down) - LOBES + 1];
    const sources = range(BLOCK + TAPS).map((i) => clamp(firstX + i, 0, width - 1));
    for (const plane of range(planes)) {
      const [from, into] = [planeOf(neighbour, plane), planeOf(result, plane)];
      for (let y = 0; y < BLOCK + TAPS - 1; y++)
        for (let x = 0, row = clamp(firstY + y, 0, height - 1) * width; x < BLOCK; x++) {
          let sum = 0;
          for (let tap = 0; tap < TAPS; tap++) sum += inRow[tap] * from[row + sources[x + tap]];
          across[y * BLOCK + x] = sum;
        }
      for (
        let y = Math.max(top, Math.ceil(-0.5 - down));
        y < Math.min(top + BLOCK, height, height - 0.5 - down);
        y++
      )
        for (
          let x = Math.max(left, Math.ceil(-0.5 - right));
          x < Math.min(left + BLOCK, width, width - 0.5 - right);
          x++
        ) {
          let sum = 0;
          for (let tap = 0; tap < TAPS; tap++)
            sum += inColumn[tap] * across[(y - top + tap) * BLOCK + x - left];
          into[y * width + x] = sum;
        }
    }
  }
  return result;
}
