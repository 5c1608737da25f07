// Classifies small blocks of a picture by what is exactly equal in them. Noise leaves nothing exactly equal.

import { colourCount, isFloat, type Picture, whiteOf } from '../../image/image.js';
import { range, tally } from '../../util/numbers.js';
import { withinFrame } from '../frame.js';
import { latticeOf } from '../sampling.js';
import { colourNumbers, isEightBit } from './colours.js';

/** The share of the blocks that is of each kind. A block counts for the first kind that fits it. */
export interface Shares {
  /** One colour, which fills a large part of the picture: paper, or a chart's background. */
  background: number;
  /** Any other single colour, or a straight ramp to within rounding. */
  ramp: number;
  /** Marks on a background. */
  marked: number;
  /** Rows, columns or diagonals that repeat, as in stripes and enlarged cells. */
  repeating: number;
  /** Curved, but with no more roughness than rounding gives. */
  soft: number;
  /** Many pixels that equal their neighbour, as where two flat colours meet. */
  patchy: number;
  /** None of those: texture or noise. */
  grainy: number;
}

export interface BlockClasses extends Shares {
  /** Whether three by three neighbouring blocks are all grainy, as in a photograph that is set in a page. */
  readonly hasGrainyArea: boolean;
}

const SIDE = 8;
/** A colour is a background if it is flat in this share of the blocks. */
const LEAST_BACKGROUND = 0.02;
/** In a block with marks, at least this share of the pixels is background. */
const LEAST_BARE = 0.25;
/** In a patchy block, this share of the pixels equal the one before them. Noise of 3 levels gives a tenth. */
const LEAST_EQUAL = 0.3;
/** Rounding moves a second difference by up to 2 levels. */
const RAMP_CURVATURE = 2;
/** The mean square that rounding gives the product of two second differences is 3. This allows for chance. */
const SOFT_POWER = 6;

interface Block {
  /** Its place in the lattice of blocks. */
  readonly column: number;
  readonly row: number;
  /** One number for each pixel's colour. */
  readonly colours: Float64Array;
  /** Each channel's levels. */
  readonly planes: readonly Float32Array[];
}

function blocksOf(picture: Picture, most: number): Block[] {
  const { width, channels, data } = picture;
  const box = withinFrame(picture);
  const colourAt = colourNumbers(picture);
  const scale = 255 / whiteOf(data);
  // An odd step keeps the blocks off the grids of JPEG and of ordered dithers.
  const step = Math.max(5, Math.ceil(Math.sqrt((box.width * box.height) / most))) | 1;
  const offsets = Int32Array.from({ length: SIDE ** 2 }, (_, i) => Math.floor(i / SIDE) * width + (i % SIDE));
  const blocks = latticeOf(box, { width: SIDE, height: SIDE }, step).map(({ left, top }): Block => {
    const pixels = offsets.map((offset) => top * width + left + offset);
    return {
      column: (left - box.left) / step,
      row: (top - box.top) / step,
      colours: new Float64Array(SIDE ** 2).map((_, i) => colourAt(pixels[i])),
      planes: range(colourCount(picture)).map((plane) =>
        new Float32Array(SIDE ** 2).map((_, i) => scale * data[pixels[i] * channels + plane]),
      ),
    };
  });
  return blocks.filter(({ colours }) => !colours.includes(Number.NaN));
}

/** Whether the square of this side in a block's corner has one colour. */
function isFlat({ colours }: Block, side: number = SIDE): boolean {
  for (let y = 0; y < side; y++)
    for (let x = 0; x < side; x++) if (colours[y * SIDE + x] !== colours[0]) return false;
  return true;
}

function isRamp(levels: Float32Array, unit: number): boolean {
  const most = 1.01 * RAMP_CURVATURE * unit;
  for (let line = 0; line < SIDE; line++) {
    for (let i = 0; i < 2; i++) {
      const across = line * SIDE + i;
      const down = i * SIDE + line;
      if (Math.abs(levels[across] - 2 * levels[across + 3] + levels[across + 6]) > most) return false;
      if (Math.abs(levels[down] - 2 * levels[down + 3 * SIDE] + levels[down + 6 * SIDE]) > most) return false;
    }
  }
  return true;
}

function isSoft(levels: Float32Array, unit: number): boolean {
  const curvature = (at: number): number => levels[at - 1] - 2 * levels[at] + levels[at + 1];
  let power = 0;
  for (let y = 1; y < SIDE - 1; y++)
    for (let at = y * SIDE + 1; at < (y + 1) * SIDE - 1; at++)
      power += (curvature(at - SIDE) - 2 * curvature(at) + curvature(at + SIDE)) ** 2;
  return power <= SOFT_POWER * unit ** 2 * (SIDE - 2) ** 2;
}

/** Whether two of the lines in some direction are the same as the next. */
function repeats({ colours }: Block): boolean {
  const repeated = (along: number, across: number): number => {
    let count = 0;
    for (let line = 0; line < SIDE - 1; line++) {
      let i = 0;
      while (i < SIDE && colours[line * across + i * along] === colours[(line + 1) * across + i * along]) i++;
      count += Number(i === SIDE);
    }
    return count;
  };
  return repeated(1, SIDE) >= 2 || repeated(SIDE, 1) >= 2;
}

/** Whether each pixel is within rounding of the next one along a diagonal, which is `step` samples on. */
function runsAlong(levels: Float32Array, step: number, unit: number): boolean {
  for (let y = 0; y < SIDE - 1; y++)
    for (let at = y * SIDE + 1; at < (y + 1) * SIDE - 1; at++)
      if (Math.abs(levels[at] - levels[at + step]) > 1.01 * unit) return false;
  return true;
}

/** Whether a block is black and white, to within what JPEG does to print or to a dither. */
function isBlackAndWhite({ planes }: Block): boolean {
  const levels = planes[planes.length >> 1];
  const black = levels.filter((level) => level < 40).length;
  const white = levels.filter((level) => level > 215).length;
  return Math.min(black, white) > 0 && black + white >= 0.9 * levels.length;
}

function isPatchy({ colours }: Block): boolean {
  const equal = colours.reduce((count, colour, i) => count + Number(i > 0 && colour === colours[i - 1]), 0);
  return equal >= LEAST_EQUAL * colours.length;
}

/** One step of the samples, in levels. Floats may be on any scale, so they are given 16 bits over their own contrast. */
function stepOf(picture: Picture, blocks: readonly Block[]): number {
  if (isEightBit(picture)) return 1;
  if (!isFloat(picture.data)) return 255 / whiteOf(picture.data);
  const levels = blocks.map(({ planes }) => planes[0][0]);
  return (Math.max(...levels) - Math.min(...levels)) / 65535;
}

function backgroundsOf(blocks: readonly Block[]): Set<number> {
  // Half a block fits between two lines of print.
  const counts = tally(blocks.filter((block) => isFlat(block, SIDE / 2)).map(({ colours }) => colours[0]));
  return new Set(
    [...counts].filter(([, count]) => count >= LEAST_BACKGROUND * blocks.length).map(([colour]) => colour),
  );
}

/** Classifies at most `most` blocks, from all over the picture. */
export function classifyBlocks(picture: Picture, most: number): BlockClasses {
  const blocks = blocksOf(picture, most);
  const backgrounds = backgroundsOf(blocks);
  const unit = stepOf(picture, blocks);
  function kindOf(block: Block): keyof Shares {
    const { colours, planes } = block;
    const bare = backgrounds.size > 0 ? colours.filter((colour) => backgrounds.has(colour)).length : 0;
    if (bare > 0 && isFlat(block)) return 'background';
    if (planes.every((levels) => isRamp(levels, unit))) return 'ramp';
    if (bare >= LEAST_BARE * SIDE ** 2 || (backgrounds.size > 0 && isBlackAndWhite(block))) return 'marked';
    if (repeats(block)) return 'repeating';
    if (planes.every((levels) => isSoft(levels, unit))) return 'soft';
    if ([SIDE - 1, SIDE + 1].some((step) => planes.every((levels) => runsAlong(levels, step, unit))))
      return 'repeating';
    return isPatchy(block) ? 'patchy' : 'grainy';
  }
  const shares = { background: 0, ramp: 0, repeating: 0, soft: 0, marked: 0, patchy: 0, grainy: 0 };
  const grainy = new Set<string>();
  for (const block of blocks) {
    const kind = kindOf(block);
    shares[kind] += 1 / blocks.length;
    if (kind === 'grainy') grainy.add(`${block.column} ${block.row}`);
  }
  const hasGrainyArea = blocks.some(({ column, row }) =>
    range(9).every((i) => grainy.has(`${column + (i % 3)} ${row + Math.floor(i / 3)}`)),
  );
  return { ...shares, hasGrainyArea };
}
