// How one frame's scene has moved in another: one shift for the whole, and one of its own for each block that needs it.
// Blocks are matched from a coarse copy to the finest, as in Hasinoff and others' burst photography (2016).
import { type Box, type Grid, type Planar, tilesOver, wholeOf } from '../backends/shape.js';
import { halved } from '../image/planes.js';
import { clamp, range } from '../util/numbers.js';

export type Shift = readonly [right: number, down: number];

export const BLOCK = 16;
/** The coarsest copy has a shorter side under twice this, and is searched this far for the whole and for a block. */
const COARSEST = { side: 24, whole: 8, block: 4 };
/** A block keeps its own shift if that leaves under this share of the misfit, and gains this share of the noise's variance. */
const OWN = { share: 0.6, gain: 0.15 };
/** A misfit is taken on about this many pixels at most. */
const MOST_PROBES = 40_000;

/** A grey picture and its halvings, from the coarsest. */
export function pyramidOf(grey: Planar): Planar[] {
  return Math.min(grey.width, grey.height) < 2 * COARSEST.side ? [grey] : [...pyramidOf(halved(grey)), grey];
}

/** The variance of the difference, so that a change of brightness does not count. It is infinite if too little overlaps. */
function misfitOf({ width, height, data }: Planar, other: Planar, box: Box, [right, down]: Shift): number {
  const [left, top] = [Math.max(box.left, -right), Math.max(box.top, -down)];
  const endX = Math.min(box.left + box.width, width, width - right);
  const endY = Math.min(box.top + box.height, height, height - down);
  if (
    endX - left < Math.min(box.width, width - box.left) / 2 ||
    endY - top < Math.min(box.height, height - box.top) / 2
  )
    return Number.POSITIVE_INFINITY;
  const step = Math.ceil(Math.sqrt((box.width * box.height) / MOST_PROBES));
  const offset = down * width + right;
  let count = 0;
  let sum = 0;
  let squares = 0;
  for (let y = top; y < endY; y += step)
    for (let at = y * width + left; at < y * width + endX; at += step, count++) {
      const difference = data[at] - other.data[at + offset];
      sum += difference;
      squares += difference * difference;
    }
  return squares / count - (sum / count) ** 2;
}

/** Of the shifts within `reach` of any start, the one with the least misfit. A tie goes to the first start. */
function bestNear(starts: readonly Shift[], reach: number, misfitAt: (shift: Shift) => number): Shift {
  let best = starts[0];
  let least = misfitAt(best);
  for (const [right, down] of starts)
    for (let dy = -reach; dy <= reach; dy++)
      for (let dx = -reach; dx <= reach; dx++) {
        const misfit = misfitAt([right + dx, down + dy]);
        if (misfit < least) [best, least] = [[right + dx, down + dy], misfit];
      }
  return best;
}

/** The vertex of a parabola through the misfits along each axis. */
function refined([right, down]: Shift, misfitAt: (shift: Shift) => number): Shift {
  const middle = misfitAt([right, down]);
  const [dx, dy] = [1, 0].map((isAcross) => {
    const [before, after] = [-1, 1].map((sign) =>
      misfitAt([right + sign * isAcross, down + sign * (1 - isAcross)]),
    );
    const offset = (before - after) / (2 * (before + after - 2 * middle));
    return Number.isFinite(offset) ? clamp(offset, -0.5, 0.5) : 0;
  });
  return [right + dx, down + dy];
}

export const blocksOver = (grid: Grid): Grid => tilesOver(grid, { width: BLOCK, height: BLOCK });

/** For each block, row after row: where its scene lies in `other`. Both are pyramids of denoised frames. */
export function motionBetween(
  own: readonly Planar[],
  other: readonly Planar[],
  noiseVariance: number,
): Shift[] {
  const doubled = ([right, down]: Shift): Shift => [2 * right, 2 * down];
  let whole: Shift = [0, 0];
  let coarser = { width: 1, height: 1, shifts: [whole] };
  for (const [level, frame] of own.entries()) {
    const ofWhole = (shift: Shift): number => misfitOf(frame, other[level], wholeOf(frame), shift);
    const isFinest = level === own.length - 1;
    const common = bestNear([doubled(whole)], level === 0 ? COARSEST.whole : 1, ofWhole);
    const usual = isFinest ? refined(common, ofWhole) : common;
    const blocks = blocksOver(frame);
    const shifts = range(blocks.width * blocks.height).map((index) => {
      const [column, row] = [index % blocks.width, Math.floor(index / blocks.width)];
      const box = { left: BLOCK * column, top: BLOCK * row, width: BLOCK, height: BLOCK };
      const ofBlock = (shift: Shift): number => misfitOf(frame, other[level], box, shift);
      const atUsual = ofBlock(common);
      if (atUsual <= (OWN.gain * noiseVariance) / 4 ** (own.length - 1 - level)) return usual;
      // A coarser block may have followed another thing, so its two nearest neighbours are tried too.
      const above = [
        [0, 0],
        [2 * (column & 1) - 1, 0],
        [0, 2 * (row & 1) - 1],
      ].map(([across, down]) => {
        const place =
          clamp((row >> 1) + down, 0, coarser.height - 1) * coarser.width +
          clamp((column >> 1) + across, 0, coarser.width - 1);
        return doubled(coarser.shifts[place]);
      });
      const starts = [...new Map([common, ...above].map((shift) => [shift.join(), shift])).values()];
      const found = bestNear(starts, level === 0 ? COARSEST.block : 1, ofBlock);
      if (!isFinest) return found;
      const misfit = ofBlock(found);
      return misfit < OWN.share * atUsual && atUsual - misfit > OWN.gain * noiseVariance
        ? refined(found, ofBlock)
        : usual;
    });
    whole = common;
    coarser = { ...blocks, shifts };
  }
  return coarser.shifts;
}
