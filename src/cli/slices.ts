// The slices of one channel are treated alike: their parameters are found once, on a slice that stands for them all.

import { estimateNoise } from '../analysis/noise/white.js';
import type { Picture } from '../image/image.js';
import { spreadOf } from '../image/range.js';
import { range } from '../util/numbers.js';

const CANDIDATES = 7;

/** Of a few slices from all through a channel, one that shows much of the subject and has the usual noise. */
export async function typicalSlice(
  indices: readonly number[],
  read: (index: number) => Promise<Picture>,
): Promise<Picture> {
  const count = Math.min(CANDIDATES, indices.length);
  const candidates: { index: number; contrast: number; noise: number }[] = [];
  for (const i of range(count)) {
    const index = indices[Math.floor(((i + 0.5) * indices.length) / count)];
    const slice = await read(index);
    const [black, white] = spreadOf(slice);
    // A slice with a NaN is refused when its turn comes, by its number.
    const isUsable = slice.metadata?.noData !== undefined || slice.data.every(Number.isFinite);
    candidates.push({
      index,
      contrast: isUsable ? white - black : 0,
      noise: isUsable ? estimateNoise(slice) : 0,
    });
  }
  const widest = Math.max(...candidates.map(({ contrast }) => contrast));
  const detailed = candidates
    .filter(({ contrast }) => contrast >= widest / 2)
    .sort((a, b) => a.noise - b.noise);
  return read(detailed[(detailed.length - 1) >> 1].index);
}
