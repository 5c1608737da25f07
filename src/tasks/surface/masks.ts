// The pixels to fill: those under scratches and dust, and those of the later field where it is combed.
import type { Context } from '../../analysis/context.js';
import { halvingsFor } from '../../analysis/surface/marks.js';
import { areaOf } from '../../backends/shape.js';
import { grown } from '../../image/distance.js';
import { colourCount, type Picture } from '../../image/image.js';
import { MARKS } from '../../models/network/marks.js';
import { clamp, range } from '../../util/numbers.js';
import { ODDS_STEP, oddsOf } from './odds.js';

/** A mark needs one pixel with the odds `seed`. It takes in all that it touches with the odds `body`, and their neighbours with `rim`. */
const SCRATCH = { seed: 1, body: 0, rim: -1 };
/** A picture with under this share of sure marks is likelier to have none, so its seeds need more, up to a bound. */
const SPARSE = { sure: 5, share: 2e-3, slope: 1.7, most: 5.5 };
/** Pixels with these odds tell whether a print's marks are light or dark. Each kind starts with this count. */
const TELLING = { odds: 3, count: 5 };
/** A pixel is light or dark against the mean of these places around it. */
const RING = [
  [5, 0],
  [4, 4],
  [0, 5],
  [-4, 4],
  [-5, 0],
  [-4, -4],
  [0, -5],
  [4, -4],
];
/** In a halved picture small things look like marks, so seeds need this much more for each halving. */
const HALVED = 2;
/** Mirror images make different mistakes. A picture of more pixels than this is seen only one way, to save time. */
const MIRRORED_UP_TO = 5e6;
/** A doubled `strength` lowers the odds that a mark needs by this. */
const ODDS_A_DOUBLING = 1.5;
const COMB = { seed: 1.5, rim: -0.7 };

/** Hysteresis, as in Canny's edges: marks each pixel over `seed`, and those over `rim` that are joined to one. */
function joinedMarks(odds: Int8Array, width: number, seed: number, rim: number): Uint8Array {
  const mask = new Uint8Array(odds.length);
  const waiting: number[] = [];
  const reach = (pixel: number, least: number): void => {
    if (mask[pixel] || !(odds[pixel] * ODDS_STEP > least)) return;
    mask[pixel] = 1;
    waiting.push(pixel);
  };
  for (let first = 0; first < odds.length; first++) {
    reach(first, seed);
    for (let pixel = waiting.pop(); pixel !== undefined; pixel = waiting.pop()) {
      const x = pixel % width;
      for (let across = x > 0 ? -1 : 0; across <= (x < width - 1 ? 1 : 0); across++)
        for (let down = -width; down <= width; down += width) reach(pixel + across + down, rim);
    }
  }
  return mask;
}

function isLightAt(picture: Picture, pixel: number, scale: number): boolean {
  const { width, height, channels, data } = picture;
  const levelAt = (right: number, down: number): number => {
    const x = clamp((pixel % width) + scale * right, 0, width - 1);
    const y = clamp(Math.floor(pixel / width) + scale * down, 0, height - 1);
    return data[(y * width + x) * channels + (colourCount(picture) >> 1)];
  };
  return RING.length * levelAt(0, 0) > RING.reduce((sum, [right, down]) => sum + levelAt(right, down), 0);
}

/** The network sees too little to know that a print's cracks are all light, and that its dark eyes and lips are then no marks. */
function givenPolarity(odds: Int8Array, picture: Picture, scale: number): Int8Array {
  const counts = [TELLING.count, TELLING.count];
  for (let pixel = 0; pixel < odds.length; pixel++)
    if (odds[pixel] * ODDS_STEP > TELLING.odds) counts[Number(isLightAt(picture, pixel, scale))]++;
  const doubts = counts.map((count) => Math.log(Math.max(...counts) / count) / ODDS_STEP);
  return odds.map((own, pixel) =>
    own * ODDS_STEP > -TELLING.odds
      ? Math.max(-127, own - doubts[Number(isLightAt(picture, pixel, scale))])
      : own,
  );
}

/** 1 under each scratch, crack, hair and speck of dust. */
export async function scratchMask(picture: Picture, strength: number, context: Context): Promise<Uint8Array> {
  const mask = new Uint8Array(areaOf(picture));
  const boldness = ODDS_A_DOUBLING * Math.log2(strength);
  const widening = clamp(boldness / 3, -2, 2);
  for (const halvings of range(1 + halvingsFor(picture))) {
    const views = areaOf(picture) / 4 ** halvings > MIRRORED_UP_TO ? 1 : 4;
    const local = await oddsOf(picture, { plane: MARKS.scratch, halvings, views }, context);
    const odds = givenPolarity(local, picture, 2 ** halvings);
    const sure = odds.reduce((count, own) => count + Number(own * ODDS_STEP > SPARSE.sure), 0) / odds.length;
    const doubt = clamp(SPARSE.slope * Math.log(SPARSE.share / sure), 0, SPARSE.most) + HALVED * halvings;
    const bodies = joinedMarks(odds, picture.width, SCRATCH.seed + doubt - boldness, SCRATCH.body - widening);
    const near = grown(bodies, picture.width, 2 ** halvings);
    for (let pixel = 0; pixel < mask.length; pixel++)
      if (bodies[pixel] || (near[pixel] && local[pixel] * ODDS_STEP > SCRATCH.rim - widening))
        mask[pixel] = 1;
  }
  return mask;
}

/** 1 on the odd rows, where something moved between the two fields. */
export async function combMask(picture: Picture, context: Context): Promise<Uint8Array> {
  const { width, height } = picture;
  const odds = await oddsOf(picture, { plane: MARKS.comb, halvings: 0, views: 1 }, context);
  const mask = joinedMarks(odds, width, COMB.seed, COMB.rim);
  for (let y = 0; y < height; y += 2) mask.fill(0, y * width, (y + 1) * width);
  return mask;
}
