// What may have happened to a picture: a sensor, then retouching, resizing and compression in any order.
import type { Planar } from '../../backends/shape.js';
import { greyOf } from '../../image/colour.js';
import type { Quantisation } from '../../models/network/damage.js';
import { clamp, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { stored } from '../network/camera.js';
import { added, asThroughLens } from '../network/examples.js';
import { throughTables } from '../network/jpeg.js';
import { mapped, resized, rolled, turned } from './fields.js';
import { drawGrainy, drawScene, flattened } from './scenes.js';
import {
  bayerSensor,
  countingSensor,
  filmSensor,
  processedSensor,
  retouched,
  type Shot,
  whiteSensor,
} from './sensors.js';
import { drawQuantisation } from './tables.js';

/** `noise` is all that went wrong before the last compression, which `jpeg` describes. */
export interface Case extends Shot {
  readonly damaged: Planar;
  readonly jpeg?: Quantisation;
  /** Whether samples were held within 0-255. */
  readonly isClipped: boolean;
}

export type Kind = 'clean' | 'grainy' | 'white' | 'jpeg' | 'bayer' | 'processed' | 'counts' | 'film';

const SENSORS = { bayer: bayerSensor, processed: processedSensor, counts: countingSensor, film: filmSensor };
const GREY_CHANCE: Record<Kind, number> = {
  clean: 0.35,
  grainy: 0.5,
  white: 0.35,
  jpeg: 0.4,
  bayer: 0.08,
  processed: 0.15,
  counts: 0.7,
  film: 0.4,
};

const compressed = (picture: Planar, jpeg: Quantisation): Planar =>
  stored(throughTables(stored(picture), jpeg));
const noiseless = (clean: Planar): Shot => ({ clean, noise: mapped(clean, () => 0), isWhite: false });

/** A compression on a grid of its own, which leaves no tables to find. */
function recompressed(picture: Planar, quality: number, random: Random): Planar {
  const [side, left, top] = [picture.width, random.below(16), random.below(16)];
  const moved = compressed(rolled(picture, left, top), drawQuantisation(quality, picture.planes, random));
  return rolled(moved, side - left, side - top);
}

/** Part of the patch becomes clean, as around a photograph in a screenshot. */
function framed(shot: Shot, other: Planar, random: Random): Shot {
  const side = other.width;
  const [from, to, isUpright] = [
    random.below(side / 2),
    side / 2 + random.below(side / 2),
    random.chance(0.5),
  ];
  const isFrame = (i: number): boolean => {
    const place = (isUpright ? i : Math.floor(i / side)) % side;
    return place >= from && place < to;
  };
  // Few levels make flat areas with hard edges, as a page's are.
  const [step, offset] = [random.logUniform(30, 300), random.between(0, 255)];
  const page = (i: number): number =>
    clamp(offset + step * Math.round((other.data[i] - offset) / step), 0, 255);
  return {
    ...shot,
    clean: mapped(shot.clean, (level, i) => (isFrame(i) ? page(i) : level)),
    noise: mapped(shot.noise, (level, i) => (isFrame(i) ? 0 : level)),
  };
}

function photographed(
  kind: keyof typeof SENSORS,
  scene: (side: number, isGrey?: boolean) => Planar,
  side: number,
  random: Random,
): Shot {
  const taken = random.chance(0.2)
    ? side + 16 * Math.round((side / 16) * (random.logUniform(0.5, 1.5) - 1))
    : side;
  const sharp = scene(taken);
  const needsColour = kind === 'bayer' && sharp.planes === 1;
  const lit = needsColour ? scene(taken, false) : sharp;
  // A scan is often shrunk, and is then as sharp as any picture.
  let shot = SENSORS[kind](kind === 'film' && random.chance(0.6) ? lit : asThroughLens(lit, random), random);
  if (needsColour) shot = { ...shot, clean: greyOf(shot.clean), noise: greyOf(shot.noise) };
  const sharpness = random.chance(0.25) ? 0 : random.between(0.5, 1);
  const steps: ((shot: Shot) => Shot)[] = range(
    kind === 'bayer' ? random.below(4) : Number(random.chance(0.1)),
  ).map(() => (before) => retouched(before, random));
  if (taken !== side)
    steps.push(({ clean, noise }) => ({
      clean: resized(clean, side, sharpness),
      noise: resized(noise, side, sharpness),
      isWhite: false,
    }));
  if (random.chance(kind === 'counts' ? 0.03 : 0.25))
    steps.push(({ clean, noise }) => {
      const coded = recompressed(added(clean, noise), 100 - random.logUniform(3, 35), random);
      return { clean, noise: added(coded, clean, -1), isWhite: false };
    });
  while (steps.length > 0) shot = steps.splice(random.below(steps.length), 1)[0](shot);
  // A mosaic or a scan line may lie any way in a file.
  const [left, top, isTurned] = [random.below(side), random.below(side), random.chance(0.5)];
  const [clean, noise] = [shot.clean, shot.noise].map((patch) =>
    rolled(isTurned ? turned(patch) : patch, left, top),
  );
  return { ...shot, clean, noise };
}

const FLAT_CHANCE: Record<Kind, number> = {
  clean: 0.1,
  grainy: 0,
  white: 0.04,
  jpeg: 0.03,
  bayer: 0.25,
  processed: 0.25,
  counts: 0.15,
  film: 0.1,
};
const JPEG_CHANCE: Record<Kind, number> = {
  clean: 0.1,
  grainy: 0.45,
  white: 0.06,
  jpeg: 1,
  bayer: 0.35,
  processed: 0.5,
  counts: 0.04,
  film: 0.3,
};

export function drawCase(pictures: readonly Planar[], side: number, kind: Kind, random: Random): Case {
  const grey = random.chance(GREY_CHANCE[kind]);
  const scene = (size: number, isGrey: boolean = grey): Planar => {
    const plain = drawScene(pictures, size, isGrey, random);
    return random.chance(FLAT_CHANCE[kind]) ? flattened(plain, random) : plain;
  };
  let shot: Shot;
  if (kind === 'white') shot = whiteSensor(scene(side), random);
  else if (kind === 'grainy') shot = noiseless(drawGrainy(pictures, side, grey, random));
  else if (kind === 'clean' || kind === 'jpeg')
    shot = noiseless(random.chance(0.15) ? asThroughLens(scene(side), random) : scene(side));
  else shot = photographed(kind, scene, side, random);
  if (kind !== 'jpeg' && random.chance(0.04)) shot = framed(shot, scene(side), random);

  const noisy = added(shot.clean, shot.noise);
  if (random.chance(JPEG_CHANCE[kind])) {
    const quality =
      kind === 'jpeg' && random.chance(0.8)
        ? random.logUniform(7, 60)
        : 100 - random.logUniform(2, kind === 'clean' || kind === 'grainy' ? 20 : 55);
    const jpeg = drawQuantisation(quality, noisy.planes, random);
    const earlier =
      kind === 'jpeg' && random.chance(0.07)
        ? recompressed(noisy, random.between(quality, 100), random)
        : noisy;
    const noise = added(stored(noisy), stored(shot.clean), -1);
    return { ...shot, noise, jpeg, damaged: compressed(earlier, jpeg), isClipped: true, isWhite: false };
  }
  const isClipped = random.chance(kind === 'white' ? 0.25 : kind === 'counts' ? 0.5 : 1);
  if (!isClipped) return { ...shot, damaged: noisy, isClipped };
  const clean = mapped(shot.clean, (level) => clamp(level, 0, 255));
  return {
    ...shot,
    clean,
    noise: added(stored(noisy), stored(clean), -1),
    damaged: stored(noisy),
    isClipped,
  };
}
