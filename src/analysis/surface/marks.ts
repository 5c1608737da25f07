// The evidence for scratches, combing and moiré: what the finder of marks makes of a few crops.
import { upload } from '../../backends/backend.js';
import { squaredNorm } from '../../backends/formula/expression.js';
import type { Box, Planar, Samples } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import type { Picture } from '../../image/image.js';
import { toPlanar } from '../../image/planes.js';
import { shrunk } from '../../models/network/bands.js';
import { MARKS, marksIn } from '../../models/network/marks.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { mean, median, range } from '../../util/numbers.js';
import { type Context, onDevice } from '../context.js';
import { type Features, logRatio } from '../decision/features.js';
import { squaresOf } from '../sampling.js';
import { LEAST_EXAMINED } from './surface.js';

const SIDE = 104;
/** How many crops are spread over the picture, and how many more are those whose rows alternate most, of how many. */
const CROPS = { spread: 4, alternating: 2, considered: 150 };
/** A fine scan's cracks are wide, so its spread crops are halved until the picture's shorter side would be under this. */
const MOST_SHORT_SIDE = 1100;

/** How many times a picture is halved to see its widest marks. */
export const halvingsFor = ({ width, height }: Picture): number =>
  Math.min(2, Math.max(0, Math.ceil(Math.log2(Math.min(width, height) / MOST_SHORT_SIDE))));

/** In a smaller picture the crops overlap, so that a few highlights would count as dust in each. */
export const hasRoomForScratches = ({ width, height }: Picture): boolean =>
  Math.min(width, height) >= 2 * SIDE;

/** How much more a box's rows differ from the next than from the next but one. */
function alternationIn(
  { width: stride, channels, data }: Picture,
  { left, top, width, height }: Box,
): number {
  const row = stride * channels;
  let sum = 0;
  for (let y = top; y < top + height - 2; y += 3)
    for (
      let at = y * row + left * channels + Number(channels > 2), x = 0;
      x < width;
      x += 3, at += 3 * channels
    )
      sum += Math.max(0, Math.abs(data[at] - data[at + row]) - 2 * Math.abs(data[at] - data[at + 2 * row]));
  return sum;
}

const shareAbove = (odds: Samples, least: number): number =>
  odds.filter((own) => own > least).length / odds.length;
const logShare = (share: number): number => logRatio(share + 1e-4, 3e-3, 5);

export interface MarksEvidence {
  readonly scratches: Features;
  readonly interlace: Features;
  readonly moire: Features;
}

/** Undefined for a picture that is too small or hidden. */
export async function marksEvidence(picture: Picture, context: Context): Promise<MarksEvidence | undefined> {
  const side = Math.min(SIDE, picture.width, picture.height);
  const halvings = halvingsFor(picture);
  const spread = side < LEAST_EXAMINED ? [] : squaresOf(picture, side << halvings, CROPS.spread);
  if (spread.length === 0) return undefined;
  const alternating = squaresOf(picture, side, CROPS.considered)
    .map((box) => ({ box, alternation: alternationIn(picture, box) }))
    .sort((a, b) => b.alternation - a.alternation)
    .slice(0, CROPS.alternating)
    .map(({ box }) => box);
  const network = await shippedNetwork('marks');
  const all = await onDevice(context, picture, (backend) =>
    backend.read(
      [...spread, ...alternating].map((box, i) => {
        const levels: Planar = toPlanar(crop(picture, box));
        const field = range(i < spread.length ? halvings : 0).reduce(
          (finer) => shrunk(finer),
          upload(backend, levels),
        );
        return marksIn(network, field, (planes) => [
          ...planes.slice(0, MARKS.pattern),
          squaredNorm(planes.slice(MARKS.pattern)),
        ]);
      }),
    ),
  );
  const planeIn = (plane: number, outputs: readonly Samples[]): Samples[] =>
    outputs.map((samples) => samples.subarray(plane * side * side, (plane + 1) * side * side));
  const scratches = planeIn(MARKS.scratch, all.slice(0, spread.length));
  const combs = planeIn(MARKS.comb, all);
  const patterns = planeIn(MARKS.pattern, all).map((power) => Math.sqrt(mean(power)));
  const mostAbove = (least: number): number => Math.max(...combs.map((odds) => shareAbove(odds, least)));
  return {
    scratches: {
      likely: logShare(mean(scratches.map((odds) => shareAbove(odds, 0)))),
      sure: logShare(mean(scratches.map((odds) => shareAbove(odds, 3)))),
      usual: logShare(median(scratches.map((odds) => shareAbove(odds, 1.5)))),
      crops: mean(scratches.map((odds) => Number(shareAbove(odds, 3) > 0))),
    },
    interlace: {
      likely: logShare(mostAbove(0)),
      sure: logShare(mostAbove(3)),
      pattern: logRatio(median(patterns) + 0.05, 0.3),
    },
    moire: {
      usual: logRatio(median(patterns) + 0.05, 0.3),
      most: logRatio(Math.max(...patterns) + 0.05, 0.3),
    },
  };
}
