// Whole simulated pictures with their truth, as the decision is fitted and tested on. A third are clean or drawn.
import type { Planar } from '../../src/backends/shape.js';
import { greyOf } from '../../src/image/colour.js';
import { blankImage, type Picture } from '../../src/image/image.js';
import { fillFromPlanar } from '../../src/image/planes.js';
import { drawSquare, type Source } from '../../src/training/patches.js';
import {
  added,
  blankLike,
  clipped,
  mapped,
  quantised,
  whiteNoise,
} from '../../src/training/simulator/arithmetic.js';
import { drawDrawing } from '../../src/training/simulator/drawings.js';
import {
  drawKind,
  type Mixture,
  type Simulation,
  withShallowFocus,
} from '../../src/training/simulator/histories.js';
import { compressed, drawQuantisation, onGrid } from '../../src/training/simulator/jpeg.js';
import { drawGrainy, drawScene, jittered } from '../../src/training/simulator/scenes.js';
import { resized } from '../../src/training/simulator/spatial.js';
import { meanSquaredError } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';
import { blurredInLight, convolved, psfOf } from './blurs.js';
import { lawnIn } from './lawn.js';
import { type AnyKind, simulateAny } from './long-histories.js';
import { rendered } from './renders.js';

const OWN_KINDS = ['lawn', 'shallow', 'blurred', 'inset', 'render', 'saved'] as const;
export type PictureKind = AnyKind | (typeof OWN_KINDS)[number];

/** Whether `simulateAny` draws a kind. The others exist only as whole pictures. */
export const isHistory = (kind: PictureKind): kind is AnyKind => !OWN_KINDS.some((own) => own === kind);

export const PICTURE_KINDS: Mixture<PictureKind> = {
  clean: 0.14,
  grainy: 0.075,
  lawn: 0.005,
  shallow: 0.04,
  drawn: 0.075,
  white: 0.045,
  inset: 0.015,
  jpeg: 0.07,
  noisyJpeg: 0.06,
  bayer: 0.045,
  processed: 0.03,
  snapshot: 0.025,
  pushed: 0.01,
  film: 0.035,
  counts: 0.035,
  dyes: 0.025,
  speckle: 0.01,
  render: 0.005,
  forwarded: 0.14,
  modern: 0.05,
  enlarged: 0.045,
  blurred: 0.02,
};

export interface SimulatedPicture {
  readonly kind: PictureKind;
  /** As a reader of its file would give it. */
  readonly picture: Picture;
  readonly truth: Planar;
}

/** A crop in one piece where a picture is large enough. Now and then it is synthetic. */
export function wholeScene(
  pictures: readonly Source[],
  side: number,
  isGrey: boolean,
  random: Random,
): Planar {
  const sideOf = ({ width, height }: Source): number => Math.min(width, height);
  const largest = Math.min(side, Math.max(...pictures.map(sideOf)));
  const large = pictures.filter((picture) => sideOf(picture) >= largest);
  const square = random.chance(0.1)
    ? drawScene(large, largest, false, random)
    : drawSquare(large, largest, random);
  const varied = random.chance(0.4) ? jittered(square, random) : square;
  const scene = largest === side ? varied : resized(varied, side, 'lanczos');
  return clipped(isGrey ? greyOf(scene) : scene);
}

function photographed(clean: Planar, isBlurred: boolean, isSharp: boolean, random: Random): Simulation {
  const noise = isBlurred ? whiteNoise(clean, random.logUniform(0.3, 3), random) : blankLike(clean);
  // Grey pictures stand for those of instruments, whose values are light already.
  const blur = clean.planes === 1 ? convolved : blurredInLight;
  const soft = isBlurred ? blur(clean, psfOf(random.below(2 ** 30))) : clean;
  const shot = quantised(added(soft, noise));
  const jpeg = random.chance(0.3)
    ? drawQuantisation(random.between(85, 97), clean.planes, random)
    : undefined;
  return {
    clean: isSharp ? clean : soft,
    noise,
    jpeg,
    damaged: jpeg ? compressed(shot, jpeg) : shot,
    isWhite: true,
    isClipped: true,
  };
}

/** One JPEG of a usual quality, which most pictures are. It must not pass for the last of a history. */
function savedOnce(clean: Planar, random: Random): Simulation {
  const jpeg = drawQuantisation(random.between(62, 90), clean.planes, random);
  return {
    clean,
    noise: blankLike(clean),
    jpeg,
    damaged: compressed(clean, jpeg),
    isWhite: false,
    isClipped: true,
  };
}

/** A noisy photograph set in a clean drawing, as in a screenshot. */
function inset(photograph: Simulation, page: Planar, random: Random): Simulation {
  const side = page.width;
  const size = Math.round(side * random.between(0.4, 0.8));
  const left = random.below(side - size);
  const top = random.below(side - size);
  const isInside = (i: number): boolean => {
    const x = (i % side) - left;
    const y = (Math.floor(i / side) % side) - top;
    return x >= 0 && x < size && y >= 0 && y < size;
  };
  const onPage = (part: Planar): Planar =>
    quantised(mapped(page, (level, i) => (isInside(i) ? part.data[i] : level)));
  return {
    ...photograph,
    clean: onPage(photograph.clean),
    damaged: onPage(photograph.damaged),
    jpeg: undefined,
    isClipped: true,
  };
}

/** The side is a multiple of 16. With `isSharp`, a picture that is soft all over has a sharp truth. With `isTextured`, damage lies on a scene that looks noisy by itself. */
export async function drawPicture(
  pictures: readonly Source[],
  side: number,
  isSharp: boolean,
  random: Random,
  kind: PictureKind = drawKind(PICTURE_KINDS, random),
  isTextured: boolean = false,
): Promise<SimulatedPicture> {
  const scenes = (size: number, isGrey: boolean): Planar =>
    isTextured ? drawGrainy(large, size, isGrey, random) : wholeScene(pictures, size, isGrey, random);
  const large = pictures.filter(({ width, height }) => Math.min(width, height) >= Math.min(side, 256) * 1.5);
  const simulated = async (): Promise<Simulation> => {
    if (kind === 'blurred') return photographed(scenes(side, random.chance(0.2)), true, isSharp, random);
    if (kind === 'shallow')
      return photographed(withShallowFocus(scenes(side, random.chance(0.2)), random), false, isSharp, random);
    if (kind === 'lawn')
      return photographed(lawnIn(scenes(side, random.chance(0.6)), random), false, isSharp, random);
    if (kind === 'saved') return savedOnce(scenes(side, random.chance(0.15)), random);
    if (kind === 'render') return rendered(scenes(side, false), random);
    if (kind !== 'inset') return simulateAny(large, side, kind, random, { scenes, isSharp });
    const own = drawKind({ white: 0.5, processed: 0.25, bayer: 0.25 }, random);
    const photograph = await simulateAny(large, side, own, random, { scenes, isSharp, isGrey: false });
    return inset(photograph, drawDrawing(scenes(side, false), false, random), random);
  };
  const { clean, damaged, jpeg, isClipped } = await simulated();
  const picture = blankImage(
    { width: side, height: side, channels: clean.planes },
    isClipped ? 'Uint8Array' : 'Float32Array',
  );
  fillFromPlanar(picture, damaged.data);
  const metadata = jpeg && { jpeg: onGrid(jpeg) };
  return { kind, picture: { ...picture, metadata }, truth: isClipped ? quantised(clean) : clean };
}

/** The error of rounding to 8 bits. Adding it to both sides keeps the gain finite where a picture had no error at all. */
const ROUNDING = 1 / 12;

/** The true gain of a result, in dB. */
export function trueGain(truth: Planar, before: Planar, after: Planar): number {
  const errorOf = ({ data }: Planar): number => ROUNDING + meanSquaredError(data, truth.data);
  return 10 * Math.log10(errorOf(before) / errorOf(after));
}
