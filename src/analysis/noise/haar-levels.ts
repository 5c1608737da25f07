import type { Samples } from '../../backends/shape.js';
import { range } from '../../util/numbers.js';

/** The deviations of a square block's Haar details, from the finest octave on. White noise has its sigma in each. It overwrites the block. */
export function haarLevels(block: Samples, side: number, octaves: number): number[] {
  return range(octaves).map((octave) => {
    const half = side >> (octave + 1);
    let squares = 0;
    for (let i = 0; i < half * half; i++) {
      const at = 2 * (2 * half * Math.floor(i / half) + (i % half));
      const a = block[at];
      const b = block[at + 1];
      const c = block[at + 2 * half];
      const d = block[at + 2 * half + 1];
      block[i] = (a + b + c + d) / 2;
      squares += ((a - b + c - d) ** 2 + (a + b - c - d) ** 2 + (a - b - c + d) ** 2) / 4;
    }
    return Math.sqrt(squares / (3 * half * half));
  });
}
