// Periodic patches that were shrunk, and perhaps damaged after that, with what they were shrunk from.
import type { Planar } from '../../src/backends/shape.js';
import { greyOf } from '../../src/image/colour.js';
import type { Quantisation } from '../../src/models/network/damage.js';
import { drawPatches, type Source } from '../../src/training/patches.js';
import { added, blankLike, clipped, quantised, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import { drawDrawing } from '../../src/training/simulator/drawings.js';
import { drawKind } from '../../src/training/simulator/histories.js';
import { compressed, drawQuantisation } from '../../src/training/simulator/jpeg.js';
import { drawScene, jittered } from '../../src/training/simulator/scenes.js';
import { blurred, type Filter, resized } from '../../src/training/simulator/spatial.js';
import type { Random } from '../../src/util/random.js';

/** The first two are clean and shrunk by the usual cubic filter. `faint` is damage that an analysis would leave. */
export type ShrunkKind = 'halved' | 'quartered' | 'otherFilter' | 'drawn' | 'faint' | 'jpeg' | 'noisy';

export interface Shrunk {
  /** It is 2 or 4 times as wide as the small patch. */
  readonly truth: Planar;
  readonly small: Planar;
  readonly sigma: number;
  readonly jpeg?: Quantisation;
}

const FILTERS = {
  cubic: 0.5,
  sharpCubic: 0.75,
  lanczos: 'lanczos',
  box: 'box',
  linear: 0,
} satisfies Record<string, Filter>;
const ANY_FILTER = { cubic: 0.4, lanczos: 0.25, sharpCubic: 0.05, box: 0.18, linear: 0.12 };
const OTHER_FILTER = { lanczos: 0.35, sharpCubic: 0.1, box: 0.3, linear: 0.25 };
/** A crop's sides fade into each other over this share of it. A hard seam would be the sharpest edge in most patches. */
const OVERLAP = 1 / 8;

/** Fades the end of each row into its start, cuts the rows to `length`, and transposes the patch. */
function foldedRows({ width, height, planes, data: from }: Planar, length: number): Planar {
  const result = blankLike({ width: height, height: length, planes });
  const overlap = width - length;
  for (let plane = 0, row = 0; plane < planes; plane++)
    for (let y = 0; y < height; y++, row += width)
      for (let x = 0; x < length; x++) {
        const own = from[row + x];
        const end = x < overlap ? (1 - (x + 0.5) / overlap) * (from[row + length + x] - own) : 0;
        result.data[(plane * length + x) * height + y] = own + end;
      }
  return result;
}

function drawTruth(pictures: readonly Source[], side: number, kind: ShrunkKind, random: Random): Planar {
  const cropSide = side * (1 + OVERLAP);
  const large = pictures.filter(({ width, height }) => Math.min(width, height) >= cropSide);
  const isGrey = random.chance(0.12);
  if (random.chance(0.08)) return drawScene(large, side, isGrey, random);
  const crop = foldedRows(foldedRows(drawPatches(large, cropSide, 1, random), side), side);
  if (kind === 'drawn') return drawDrawing(crop, isGrey, random);
  const varied = random.chance(0.6) ? jittered(crop, random) : crop;
  return clipped(isGrey ? greyOf(varied) : varied);
}

function drawQuality(kind: ShrunkKind, random: Random): number | undefined {
  if (kind === 'jpeg') return 100 - random.logUniform(10, 88);
  if (kind === 'noisy') return random.chance(0.5) ? random.between(50, 95) : undefined;
  return kind === 'faint' && random.chance(0.8) ? random.between(85, 97) : undefined;
}

/** `side` is that of the small patch, and a multiple of 16. */
export function drawShrunk(
  pictures: readonly Source[],
  side: number,
  kind: ShrunkKind,
  random: Random,
): Shrunk {
  const isPlain = kind === 'halved' || kind === 'quartered';
  const factor = (isPlain ? kind === 'halved' : random.chance(0.35)) ? 2 : 4;
  const truth = drawTruth(pictures, factor * side, kind, random);
  const name = isPlain ? 'cubic' : drawKind(kind === 'otherFilter' ? OTHER_FILTER : ANY_FILTER, random);
  // A lens is softer than any filter.
  const isSoft = kind === 'otherFilter' && random.chance(0.1);
  const clean = resized(
    isSoft ? blurred(truth, factor * random.between(0.15, 0.4)) : truth,
    side,
    FILTERS[name],
  );
  const noiseOf = { noisy: random.logUniform(2, 30), faint: random.between(0, 1.5) };
  const sigma = kind === 'noisy' || kind === 'faint' ? noiseOf[kind] : 0;
  const noisy = quantised(added(clean, whiteNoise(clean, sigma, random)));
  const quality = drawQuality(kind, random);
  const jpeg = quality === undefined ? undefined : drawQuantisation(quality, clean.planes, random);
  return { truth, small: jpeg ? compressed(noisy, jpeg) : noisy, sigma, jpeg };
}
