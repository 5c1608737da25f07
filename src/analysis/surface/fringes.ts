// How far red and blue lie from green. Their edges are registered to green's in a few blocks at once, by Gauss-Newton
// steps on the four numbers of a shift, from a coarse band to a fine one.
import type { Box, Samples } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import type { Picture } from '../../image/image.js';
import { planeOf, toPlanar } from '../../image/planes.js';
import { type Fringes, type Shift, shiftTermsAt } from '../../models/fringes.js';
import { clamp, dotProduct, mean, range, rootMeanSquare, rounded } from '../../util/numbers.js';
import { type Features, logRatio } from '../decision/features.js';
import { squaresOf } from '../sampling.js';

const SIDE = 36;
/** No shift can be followed further than this, in pixels. */
const REACH = 7;
const BLOCKS = 48;
/** Four numbers need many more blocks than four. */
const LEAST_BLOCKS = 12;
/** Each band is the difference between a block after so many smoothings and after so many more. */
const BANDS = [
  { smoothings: [5, 7], steps: 4 },
  { smoothings: [1, 3], steps: 3 },
];
/** If the first step moves less than this many pixels, there is nothing to see. */
const LEAST_SHIFT = 0.05;
/** This share of the data's weight holds the bend at 0, since few blocks lie far enough out to tell it. */
const STIFFNESS = 0.002;
/** A band's samples differ by about this square from rounding alone. */
const ROUNDING = 0.02;

const NO_SHIFT: Shift = [0, 0, 0, 0];

/** A filter of 1, 2, 1 each way, a number of times. No filter reads past the block's edge. */
function smoothed(block: Samples, count: number): Float32Array {
  const result = Float32Array.from(block);
  const halfway = Float32Array.from(block);
  for (const _ of range(count)) {
    for (let row = 0; row < result.length; row += SIDE)
      for (let i = row + 1; i < row + SIDE - 1; i++)
        halfway[i] = 0.25 * (result[i - 1] + result[i + 1]) + 0.5 * result[i];
    for (let i = SIDE; i < result.length - SIDE; i++)
      result[i] = 0.25 * (halfway[i - SIDE] + halfway[i + SIDE]) + 0.5 * halfway[i];
  }
  return result;
}

interface Block {
  readonly terms: readonly [Shift, Shift];
  /** One band of red, green and blue. */
  readonly planes: readonly Float32Array[];
}

function blockOf(picture: Picture, box: Box, [first, more]: readonly number[]): Block {
  const levels = toPlanar(crop(picture, box));
  const planes = range(3).map((plane) => {
    const band = smoothed(planeOf(levels, plane), first);
    const wider = smoothed(band, more);
    for (let i = 0; i < band.length; i++) band[i] -= wider[i];
    return band;
  });
  return { terms: shiftTermsAt(picture, box.left + (SIDE - 1) / 2, box.top + (SIDE - 1) / 2), planes };
}

/** How a channel, moved by a shift, matches a multiple of green in one block. */
interface Match {
  /** The share of the channel's energy that green does not explain. */
  readonly misfit: number;
  /** The normal equations of a further move across and down: a symmetric matrix, and a vector. */
  readonly matrix: readonly [number, number, number];
  readonly vector: readonly [number, number];
}

function matchIn({ terms, planes }: Block, plane: number, shift: Shift): Match {
  const [right, down] = terms.map((own) => clamp(dotProduct(own, shift), 1 - REACH, REACH - 1));
  const offset = Math.floor(down) * SIDE + Math.floor(right);
  const rightShare = right - Math.floor(right);
  const downShare = down - Math.floor(down);
  const channel = planes[plane];
  const green = planes[1];
  const sums = { own: 0, shared: 0, green: 0, xx: 0, xy: 0, yy: 0, xOwn: 0, yOwn: 0, xGreen: 0, yGreen: 0 };
  for (let y = REACH; y < SIDE - REACH; y++)
    for (let i = y * SIDE + REACH, end = i + SIDE - 2 * REACH; i < end; i++) {
      const at = i + offset;
      const upper = channel[at] + rightShare * (channel[at + 1] - channel[at]);
      const lower = channel[at + SIDE] + rightShare * (channel[at + SIDE + 1] - channel[at + SIDE]);
      const own = upper + downShare * (lower - upper);
      const slopeX = (green[i + 1] - green[i - 1]) / 2;
      const slopeY = (green[i + SIDE] - green[i - SIDE]) / 2;
      sums.own += own * own;
      sums.shared += own * green[i];
      sums.green += green[i] * green[i];
      sums.xx += slopeX * slopeX;
      sums.xy += slopeX * slopeY;
      sums.yy += slopeY * slopeY;
      sums.xOwn += slopeX * own;
      sums.yOwn += slopeY * own;
      sums.xGreen += slopeX * green[i];
      sums.yGreen += slopeY * green[i];
    }
  const floor = ROUNDING * (SIDE - 2 * REACH) ** 2;
  // An edge between two colours may rise in one channel and fall in another, and then it tells nothing.
  const gain = Math.max(0, sums.shared / (sums.green + floor));
  const left = sums.own + floor - gain * sums.shared;
  return {
    misfit: left / (sums.own + floor),
    matrix: [sums.xx, sums.xy, sums.yy].map((sum) => (gain * gain * sum) / left) as [number, number, number],
    vector: [
      (gain * (gain * sums.xGreen - sums.xOwn)) / left,
      (gain * (gain * sums.yGreen - sums.yOwn)) / left,
    ],
  };
}

/** Solves a small positive definite system, whose rows end in its right side, by Gauss-Jordan elimination. */
function solved(rows: number[][]): number[] {
  for (const [i, pivot] of rows.entries())
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      for (const k of pivot.keys()) row[k] -= factor * pivot[k];
    }
  return rows.map((row, i) => row[rows.length] / row[i]);
}

function stepped(blocks: readonly Block[], plane: number, shift: Shift): Shift {
  const rows = range(4).map(() => Array<number>(5).fill(0));
  for (const block of blocks) {
    const { matrix, vector } = matchIn(block, plane, shift);
    const [x, y] = block.terms;
    // The root keeps one block of clean edges from outvoting all the rest.
    const weight = 1 / Math.sqrt(1 + matrix[0] + matrix[2]);
    for (const [i, row] of rows.entries()) {
      for (const k of range(4))
        row[k] +=
          weight *
          (x[i] * (matrix[0] * x[k] + matrix[1] * y[k]) + y[i] * (matrix[1] * x[k] + matrix[2] * y[k]));
      row[4] += weight * (x[i] * vector[0] + y[i] * vector[1]);
    }
  }
  const data = rows[0][0] + rows[1][1];
  for (const [i, row] of rows.entries()) row[i] += 1e-3 + 1e-4 * data;
  rows[3][3] += STIFFNESS * data;
  rows[3][4] -= STIFFNESS * data * shift[3];
  const [right, down, growth, bend] = solved(rows).map((step, i) => shift[i] + clamp(step, -2, 2));
  return [right, down, growth, bend];
}

const sizeOver = (blocks: readonly Block[], shift: Shift): number =>
  rootMeanSquare(blocks.map(({ terms }) => Math.hypot(...terms.map((own) => dotProduct(own, shift)))));

/** The fringes that fit a colour picture best, and the evidence for them. Undefined where there are plainly none. */
export function measureFringes(picture: Picture): { fringes: Fringes; features: Features } | undefined {
  const boxes = squaresOf(picture, SIDE, BLOCKS);
  if (boxes.length < LEAST_BLOCKS) return undefined;
  let shifts = [NO_SHIFT, NO_SHIFT];
  let blocks: Block[] = [];
  for (const { smoothings, steps } of BANDS) {
    blocks = boxes.map((box) => blockOf(picture, box, smoothings));
    for (const _ of range(steps)) {
      shifts = shifts.map((shift, i) => stepped(blocks, 2 * i, shift));
      if (shifts.every((shift) => sizeOver(blocks, shift) < LEAST_SHIFT)) return undefined;
    }
  }
  const misfitsUnder = (shiftOf: (channel: number) => Shift): number[] =>
    range(2).flatMap((i) => blocks.map((block) => matchIn(block, 2 * i, shiftOf(i)).misfit));
  const before = misfitsUnder(() => NO_SHIFT);
  const after = misfitsUnder((i) => shifts[i]);
  const falls = before.map((misfit, i) => logRatio(misfit, after[i], 1.5));
  const [red, blue] = shifts.map((shift) => shift.map((part) => rounded(part, 4)) as unknown as Shift);
  const sizeOf = (all: readonly Shift[]): number =>
    rootMeanSquare(all.map((shift) => sizeOver(blocks, shift)));
  return {
    fringes: [red, blue],
    features: {
      size: logRatio(sizeOf(shifts), 0.4, 2),
      // A screen's red and blue also lie beside its green, but equally far everywhere.
      offset: Math.min(
        1,
        sizeOf(shifts.map(([right, down]) => [right, down, 0, 0])) / (sizeOf(shifts) + LEAST_SHIFT),
      ),
      fall: Math.asinh(5 * mean(falls)),
      agreement: mean(falls.map((fall) => Math.tanh(10 * fall))),
      misfit: mean(after),
    },
  };
}
