// What may have happened to a picture: a scene, a sensor, steps such as resizing in any order, and a last saving.
import type { Planar } from '../../backends/shape.js';
import { greyOf } from '../../image/colour.js';
import type { Quantisation } from '../../models/network/damage.js';
import { clamp, ranked } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import type { Source } from '../patches.js';
import { added, blankLike, clipped, mapped, quantised, whiteNoise } from './arithmetic.js';
import { drawDrawing } from './drawings.js';
import { countingSensor, dyesSensor, speckleSensor } from './instruments.js';
import { compressed, drawQuantisation } from './jpeg.js';
import { drawGrainy, drawScene, flattened } from './scenes.js';
import { bayerSensor, filmSensor, processedSensor, pushedSensor, type Shot, whiteSensor } from './sensors.js';
import { blurred, resized, rolled, transposed } from './spatial.js';
import { type HistoryStep, resizeTo, STEPS } from './steps.js';

/** A patch before and after its history. `noise` is all that went wrong before the last compression, which `jpeg` describes. */
export interface Simulation extends Shot {
  readonly damaged: Planar;
  readonly jpeg?: Quantisation;
  /** Whether samples were held within 0-255. */
  readonly isClipped: boolean;
}

/**
 * The kinds of history. Each has its chances of a grey picture, of a nearly flat scene, of being saved as a JPEG, and
 * otherwise of being saved in 8 bits.
 */
const KINDS = {
  clean: { grey: 0.35, flat: 0.1, jpeg: 0.1, eightBit: 1 },
  grainy: { grey: 0.5, flat: 0, jpeg: 0.45, eightBit: 1 },
  white: { grey: 0.35, flat: 0.04, jpeg: 0.06, eightBit: 0.25 },
  jpeg: { grey: 0.4, flat: 0.03, jpeg: 1, eightBit: 1 },
  bayer: { grey: 0.08, flat: 0.25, jpeg: 0.35, eightBit: 1 },
  processed: { grey: 0.15, flat: 0.25, jpeg: 0.5, eightBit: 1 },
  snapshot: { grey: 0.03, flat: 0.3, jpeg: 1, eightBit: 1 },
  pushed: { grey: 0, flat: 0.3, jpeg: 0.6, eightBit: 1 },
  counts: { grey: 0.7, flat: 0.15, jpeg: 0.04, eightBit: 0.5 },
  film: { grey: 0.4, flat: 0.1, jpeg: 0.3, eightBit: 1 },
  drawn: { grey: 0.2, flat: 0, jpeg: 0.3, eightBit: 1 },
  noisyJpeg: { grey: 0.2, flat: 0.05, jpeg: 1, eightBit: 1 },
  dyes: { grey: 0, flat: 0.1, jpeg: 0.08, eightBit: 1 },
  speckle: { grey: 1, flat: 0.15, jpeg: 0.05, eightBit: 0.4 },
};
export type Kind = keyof typeof KINDS;

/** The share of each kind among a network's examples. The shares add up to 1. */
export type Mixture<Name extends string = Kind> = Readonly<Partial<Record<Name, number>>>;

export function drawKind<Name extends string>(mixture: Mixture<Name>, random: Random): Name {
  const kinds = Object.keys(mixture) as Name[];
  let left = random.uniform();
  for (const kind of kinds) {
    left -= mixture[kind] ?? 0;
    if (left < 0) return kind;
  }
  return kinds[0];
}

const SENSORS = {
  bayer: bayerSensor,
  processed: processedSensor,
  // A camera's JPEG in fair light, whose faint noise the compression nearly hides.
  snapshot: (clean: Planar, random: Random): Shot =>
    processedSensor(clean, random, random.logUniform(1.5, 7)),
  pushed: pushedSensor,
  counts: countingSensor,
  dyes: dyesSensor,
  speckle: speckleSensor,
  film: filmSensor,
};

type SceneSource = (side: number, isGrey?: boolean) => Planar;

const noiseless = (clean: Planar): Shot => ({ clean, noise: blankLike(clean), isWhite: false });

/** The soft picture, with a part of the sharp scene in it. */
export function withSharpPart(scene: Planar, { data: soft }: Planar, random: Random): Planar {
  const cells = 2 + random.below(3);
  const depth = resized(
    whiteNoise({ width: cells, height: cells, planes: 1 }, 1, random),
    scene.width,
    0.5,
  ).data;
  const focus = ranked(Float64Array.from(depth), Math.floor(random.between(0.08, 0.5) * depth.length));
  const hardness = random.logUniform(2, 40);
  return mapped(
    scene,
    (level, i) => level + clamp(hardness * (depth[i % depth.length] - focus), 0, 1) * (soft[i] - level),
  );
}

/** A sharp subject before a soft background, as a wide aperture gives. That softness is meant. */
export const withShallowFocus = (scene: Planar, random: Random): Planar =>
  withSharpPart(scene, blurred(scene, random.logUniform(1.5, 5)), random);

/** At full size a camera's picture is softer than the training pictures, which were scaled down. */
function throughLens(scene: Planar, isSharp: boolean, random: Random): Planar {
  if (random.chance(0.12)) return withShallowFocus(scene, random);
  const sigma = random.logUniform(0.4, 2);
  return random.chance(0.7) && !isSharp ? blurred(scene, sigma) : scene;
}

/** A strip of the patch becomes clean, as the page around a photograph in a screenshot is. */
function framed(shot: Shot, other: Planar, random: Random): Shot {
  const side = other.width;
  const from = random.below(side / 2);
  const to = side / 2 + random.below(side / 2);
  const isUpright = random.chance(0.5);
  const isFrame = (i: number): boolean => {
    const place = (isUpright ? i : Math.floor(i / side)) % side;
    return place >= from && place < to;
  };
  // Few levels make flat areas with hard edges, as a page has.
  const step = random.logUniform(30, 300);
  const offset = random.between(0, 255);
  const page = (i: number): number =>
    clamp(offset + step * Math.round((other.data[i] - offset) / step), 0, 255);
  return {
    ...shot,
    clean: mapped(shot.clean, (level, i) => (isFrame(i) ? page(i) : level)),
    noise: mapped(shot.noise, (level, i) => (isFrame(i) ? 0 : level)),
  };
}

/** A scene through a lens, a sensor and the steps that follow. */
function photographed(
  kind: keyof typeof SENSORS,
  scene: SceneSource,
  side: number,
  isSharp: boolean,
  random: Random,
): Shot {
  const sensorSide = random.chance(0.2)
    ? side + 16 * Math.round((side / 16) * (random.logUniform(0.5, 1.5) - 1))
    : side;
  const wanted = scene(sensorSide);
  const needsColour = (kind === 'bayer' || kind === 'pushed') && wanted.planes === 1;
  const sharp = needsColour ? scene(sensorSide, false) : wanted;
  // A scan is often shrunk, and is then as sharp as any picture.
  let shot = SENSORS[kind](
    kind === 'film' && random.chance(0.6) ? sharp : throughLens(sharp, isSharp, random),
    random,
  );
  if (needsColour) shot = { ...shot, clean: greyOf(shot.clean), noise: greyOf(shot.noise) };
  const sharpness = random.chance(0.25) ? 0 : random.between(0.5, 1);
  const steps = STEPS.flatMap(({ apply, count }) => Array<HistoryStep>(count(kind, random)).fill(apply));
  if (sensorSide !== side) steps.push(resizeTo(side, sharpness));
  while (steps.length > 0) shot = steps.splice(random.below(steps.length), 1)[0](shot, random);
  // A mosaic or a scan line may lie any way in a file.
  const right = random.below(side);
  const down = random.below(side);
  const isTransposed = random.chance(0.5);
  const placed = (patch: Planar): Planar => rolled(isTransposed ? transposed(patch) : patch, right, down);
  return { ...shot, clean: placed(shot.clean), noise: placed(shot.noise) };
}

function drawQuality(kind: Kind, random: Random): number {
  if (kind === 'noisyJpeg') return random.between(22, 85);
  if (kind === 'snapshot') return random.between(65, 92);
  if (kind === 'jpeg' && random.chance(0.8)) return random.logUniform(7, 60);
  return 100 - random.logUniform(2, kind === 'clean' || kind === 'grainy' ? 20 : 55);
}

/** The last step of every history: a JPEG whose tables are known, an 8-bit file, or floats. */
function saved(shot: Shot, kind: Kind, random: Random): Simulation {
  const noisy = added(shot.clean, shot.noise);
  const isJpeg = random.chance(KINDS[kind].jpeg);
  if (!isJpeg && !random.chance(KINDS[kind].eightBit)) return { ...shot, damaged: noisy, isClipped: false };
  const damaged = quantised(noisy);
  const noise = added(damaged, quantised(shot.clean), -1);
  if (!isJpeg) return { ...shot, clean: clipped(shot.clean), noise, damaged, isClipped: true };
  const jpeg = drawQuantisation(drawQuality(kind, random), noisy.planes, random);
  const clean = clipped(shot.clean);
  return { ...shot, clean, noise, jpeg, damaged: compressed(noisy, jpeg), isClipped: true, isWhite: false };
}

export interface SimulationOptions {
  /** Whether the patch is grey. By default that is drawn. */
  readonly isGrey?: boolean;
  /** Gives a clean scene of a side, in colour or in grey. By default it is `drawScene` on the pictures. */
  readonly scenes?: (side: number, isGrey: boolean) => Planar;
  /** Whether the lens is perfect, so that all softness is meant. A shallow focus may still happen. */
  readonly isSharp?: boolean;
}

/** Draws a square patch of a kind as it is before it is saved. The side is a multiple of 16. */
export function drawShot(
  pictures: readonly Source[],
  side: number,
  kind: Kind,
  random: Random,
  {
    isGrey = random.chance(KINDS[kind].grey),
    scenes = (size, grey) => drawScene(pictures, size, grey, random),
    isSharp = false,
  }: SimulationOptions = {},
): Shot {
  const scene: SceneSource = (size, grey = isGrey) => {
    const plain = scenes(size, grey);
    return random.chance(KINDS[kind].flat) ? flattened(plain, random) : plain;
  };
  let shot: Shot;
  if (kind === 'white') shot = whiteSensor(scene(side), random);
  else if (kind === 'noisyJpeg') shot = whiteSensor(scene(side), random, random.logUniform(4, 35));
  else if (kind === 'grainy') shot = noiseless(drawGrainy(pictures, side, isGrey, random));
  else if (kind === 'drawn') shot = noiseless(drawDrawing(scene(side, false), isGrey, random));
  else if (kind === 'clean' || kind === 'jpeg')
    shot = noiseless(random.chance(0.15) ? throughLens(scene(side), isSharp, random) : scene(side));
  else shot = photographed(kind, scene, side, isSharp, random);
  return kind !== 'jpeg' && random.chance(0.04) ? framed(shot, scene(side), random) : shot;
}

/** Draws a square patch and a history of a kind. The side is a multiple of 16. */
export function simulate(
  pictures: readonly Source[],
  side: number,
  kind: Kind,
  random: Random,
  options?: SimulationOptions,
): Simulation {
  return saved(drawShot(pictures, side, kind, random, options), kind, random);
}
