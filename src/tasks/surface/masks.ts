// The pixels to fill: those under scratches and dust, and those of the later field where it is combed.
import { type Context, onDevice } from '../../analysis/context.js';
import { halvingsFor } from '../../analysis/surface/marks.js';
import { areaOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import type { Picture } from '../../image/image.js';
import { shrunk } from '../../models/network/bands.js';
import { MARKS, marksIn } from '../../models/network/marks.js';
import { requirementsOf } from '../../models/network/requirements.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { ALIGNMENT, tilesOf } from '../../pipeline/tiles.js';
import { clamp, range } from '../../util/numbers.js';

const TILE_PIXELS = 2 ** 20;
/** Odds are kept in bytes, in steps of this size. */
const ODDS_STEP = 1 / 8;
/** A mark needs one pixel with the odds `seed`, and then takes in all that it touches with the odds `rim`. */
const SCRATCH = { seed: 2, rim: -1 };
/** A picture with under this share of sure marks is likelier to have none, so its seeds need up to this much more. */
const SPARSE = { sure: 4, share: 1e-3, most: 3 };
/** In a halved picture small things look like marks, so seeds need this much more for each halving. */
const HALVED = 2;
/** A doubled `strength` lowers the odds that a mark needs by this. */
const ODDS_A_DOUBLING = 1.5;
const COMB = { seed: 1.5, rim: -0.7 };

/** One of the network's odds at every pixel. It is found on the picture after some halvings. */
async function oddsOf(
  picture: Picture,
  plane: number,
  halvings: number,
  context: Context,
): Promise<Int8Array> {
  const network = await shippedNetwork('marks');
  const odds = new Int8Array(areaOf(picture));
  const margin = requirementsOf(network, 'marks').margin << halvings;
  for (const { regions } of tilesOf(
    picture,
    { pixels: TILE_PIXELS << halvings },
    margin,
    ALIGNMENT << halvings,
  )) {
    const [{ outer, core }] = regions;
    const [samples] = await onDevice(context, picture, async (backend) => {
      const levels = range(halvings).reduce(
        (finer) => shrunk(finer),
        await levelsOf(backend, crop(picture, outer)),
      );
      return backend.read([marksIn(network, levels, (planes) => [planes[plane]])]);
    });
    const stride = Math.ceil(outer.width / 2 ** halvings);
    for (let y = core.top; y < core.top + core.height; y++)
      for (let x = core.left, row = ((y - outer.top) >> halvings) * stride; x < core.left + core.width; x++)
        odds[y * picture.width + x] = clamp(
          samples[row + ((x - outer.left) >> halvings)] / ODDS_STEP,
          -127,
          127,
        );
  }
  return odds;
}

/** Hysteresis, as in Canny's edges: marks each pixel over `seed`, and those over `rim` that are joined to one. */
function markJoined(mask: Uint8Array, odds: Int8Array, width: number, seed: number, rim: number): void {
  const isReached = new Uint8Array(odds.length);
  const waiting: number[] = [];
  const reach = (pixel: number, least: number): void => {
    if (isReached[pixel] || !(odds[pixel] * ODDS_STEP > least)) return;
    isReached[pixel] = 1;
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
}

/** 1 under each scratch, crack, hair and speck of dust. */
export async function scratchMask(picture: Picture, strength: number, context: Context): Promise<Uint8Array> {
  const mask = new Uint8Array(areaOf(picture));
  const boldness = ODDS_A_DOUBLING * Math.log2(strength);
  for (const halvings of range(1 + halvingsFor(picture))) {
    const odds = await oddsOf(picture, MARKS.scratch, halvings, context);
    const sure = odds.reduce((count, own) => count + Number(own * ODDS_STEP > SPARSE.sure), 0) / odds.length;
    const doubt = clamp(Math.log(SPARSE.share / sure), 0, SPARSE.most) + HALVED * halvings;
    markJoined(
      mask,
      odds,
      picture.width,
      SCRATCH.seed + doubt - boldness,
      SCRATCH.rim - clamp(boldness / 3, -2, 2),
    );
  }
  return mask;
}

/** 1 on the odd rows, where something moved between the two fields. */
export async function combMask(picture: Picture, context: Context): Promise<Uint8Array> {
  const { width, height } = picture;
  const mask = new Uint8Array(areaOf(picture));
  markJoined(mask, await oddsOf(picture, MARKS.comb, 0, context), width, COMB.seed, COMB.rim);
  for (let y = 0; y < height; y += 2) mask.fill(0, y * width, (y + 1) * width);
  return mask;
}
