// Pictures that were compressed, resized, sharpened and saved again. They need real encoders, which `limpid train` lacks.
import type { Planar } from '../../src/backends/shape.js';
import {
  type History,
  laterHistory,
  NO_HISTORY,
  withCompression,
  withResizing,
} from '../../src/models/history.js';
import { jpegUnit } from '../../src/models/network/damage.js';
import type { Source } from '../../src/training/patches.js';
import { added, clipped, quantised } from '../../src/training/simulator/arithmetic.js';
import {
  drawKind,
  drawShot,
  type Kind,
  type Mixture,
  type Simulation,
  type SimulationOptions,
  simulate,
} from '../../src/training/simulator/histories.js';
import { compressed, drawQuantisation, libjpegAt } from '../../src/training/simulator/jpeg.js';
import { blurred, type Filter, resized, rolled, unwrapped } from '../../src/training/simulator/spatial.js';
import { range, roundUp } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';
import { type Codec, ENCODERS, encoded } from './encoders.js';

/** A picture part of the way through its history. `noise` follows the steps that are linear, and skips the others. */
interface Track {
  readonly clean: Planar;
  readonly noise: Planar;
  readonly damaged: Planar;
  readonly history: History;
}

const ORIGINS: Mixture = {
  jpeg: 0.78,
  drawn: 0.04,
  grainy: 0.04,
  noisyJpeg: 0.06,
  processed: 0.04,
  film: 0.02,
  bayer: 0.02,
};
const FIRST_CODECS: Mixture<Codec> = { libjpeg: 0.76, mozjpeg: 0.08, webp: 0.1, avif: 0.02, video: 0.04 };
const MODERN_CODECS: Mixture<Codec> = { webp: 0.64, avif: 0.14, video: 0.22 };

function drawFilter(random: Random): Filter {
  const name = drawKind({ cubic: 0.5, lanczos: 0.25, linear: 0.17, box: 0.05, nearest: 0.03 }, random);
  if (name === 'cubic') return random.chance(0.7) ? 0.5 : 0.75;
  return name === 'linear' ? 0 : name;
}

const drawCoarse = (random: Random): number =>
  random.chance(0.8) ? random.logUniform(12, 55) : random.logUniform(7, 85);
const drawFine = (random: Random): number =>
  random.chance(0.8) ? random.between(75, 95) : random.between(50, 98);

function throughout({ clean, noise, damaged, history }: Track, change: (patch: Planar) => Planar): Track {
  return { clean: change(clean), noise: change(noise), damaged: change(damaged), history };
}

function resizedTo(track: Track, side: number, filter: Filter): Track {
  if (side === track.clean.width) return track;
  const history = withResizing(track.history, side / track.clean.width);
  return { ...throughout(track, (patch) => resized(patch, side, filter)), history };
}

/** Sharpening is meant, so the clean picture gets it too. It makes the damage stronger. */
function sharpened(track: Track, random: Random): Track {
  const sigma = random.logUniform(0.6, 1.6);
  const amount = random.between(0.2, 1);
  const history = { ...track.history, unit: track.history.unit * (1 + 0.4 * amount) };
  return { ...throughout(track, (patch) => blurred(patch, sigma, -amount)), history };
}

/** A crop moves the picture against the blocks of what comes next. */
function cropped(track: Track, random: Random): Track {
  const right = random.below(16);
  const down = random.below(16);
  return throughout(track, (patch) => rolled(patch, right, down));
}

async function saved(
  track: Track,
  codec: Codec,
  quality: number,
  random: Random,
  shift: number = 0,
): Promise<Track> {
  const unit = jpegUnit(libjpegAt(Math.round(quality)));
  return {
    ...track,
    damaged: await encoded(track.damaged, codec, quality, shift, random),
    history: withCompression(track.history, unit, ENCODERS[codec].smoothing),
  };
}

/** A resizing puts the blocks of what came before it at any fraction of a pixel. */
const drawSide = (side: number, least: number, most: number, random: Random): number =>
  Math.round(side / random.logUniform(least, most));

type Origin = (side: number) => Track;
type LongHistory = (origin: Origin, side: number, random: Random) => Promise<Simulation>;

function finished({ clean, noise, damaged, history }: Track): Simulation {
  return {
    clean: clipped(clean),
    noise,
    damaged: quantised(damaged),
    history,
    isWhite: false,
    isClipped: true,
  };
}

/** The last saving is a JPEG whose tables are known, with the chance `jpegShare`, and otherwise loses little or nothing. */
async function lastSaved(track: Track, jpegShare: number, random: Random): Promise<Simulation> {
  if (!random.chance(jpegShare))
    return finished(random.chance(0.15) ? await saved(track, 'webp', drawFine(random), random) : track);
  const jpeg = drawQuantisation(drawFine(random), track.clean.planes, random);
  return { ...finished(track), jpeg, damaged: compressed(track.damaged, jpeg) };
}

const LONG_HISTORIES = {
  /** Any chain of compressions, crops, resizings and sharpening. */
  async forwarded(origin, side, random) {
    const isResized = random.chance(0.65);
    const firstSide = isResized ? drawSide(side, 0.55, random.chance(0.75) ? 0.95 : 1.5, random) : side;
    let track = await saved(origin(firstSide), drawKind(FIRST_CODECS, random), drawCoarse(random), random);
    for (const _ of range(random.chance(0.25) ? 1 + random.below(3) : 0)) {
      if (random.chance(0.7)) track = cropped(track, random);
      track = await saved(track, drawKind(FIRST_CODECS, random), random.between(45, 92), random);
    }
    if (random.chance(0.75)) track = cropped(track, random);
    track = resizedTo(track, side, drawFilter(random));
    return lastSaved(random.chance(0.1) ? sharpened(track, random) : track, 0.7, random);
  },

  /** WebP, AVIF or a frame of video, mostly as its encoder left it. */
  async modern(origin, side, random) {
    const shift = random.chance(0.75) ? 0 : random.below(16);
    const quality = random.chance(0.7) ? random.logUniform(13, 55) : random.between(40, 90);
    const track = await saved(origin(side), drawKind(MODERN_CODECS, random), quality, random, shift);
    return random.chance(0.8) ? finished(track) : lastSaved(track, 1, random);
  },

  /** Shrunk, compressed and enlarged again. The truth is the picture before it was shrunk. */
  async enlarged(origin, side, random) {
    const whole = cropped(origin(side), random);
    const smallSide = drawSide(side, 1.15, random.chance(0.75) ? 2 : 3.5, random);
    const small = {
      ...resizedTo(whole, smallSide, random.chance(0.5) ? 0.5 : 'lanczos'),
      history: NO_HISTORY,
    };
    const quality = random.chance(0.7) ? random.logUniform(20, 60) : random.logUniform(12, 90);
    const coded = await saved(small, drawKind(FIRST_CODECS, random), quality, random, random.below(16));
    return lastSaved({ ...resizedTo(coded, side, drawFilter(random)), clean: whole.clean }, 0.3, random);
  },

  /** A JPEG whose tables and lattice were recovered from under later steps, as it looks back on that lattice. */
  async recovered(origin, side, random) {
    const start = origin(side);
    const jpeg = drawQuantisation(drawCoarse(random), start.clean.planes, random);
    const first = { ...start, damaged: compressed(start.damaged, jpeg), history: NO_HISTORY };
    const pick = random.uniform();
    const laterSide =
      pick < 0.45
        ? side
        : Math.round(side * (pick < 0.85 ? random.between(0.58, 0.97) : random.logUniform(1.05, 2)));
    const later = resizedTo(first, laterSide, drawFilter(random));
    const codec = random.chance(0.9) ? 'libjpeg' : 'webp';
    const shift = random.chance(0.4) ? 0 : random.below(16);
    const isSaved = laterSide === side || random.chance(laterSide < side ? 0.85 : 0.4);
    const last = isSaved ? await saved(later, codec, drawFine(random), random, shift) : later;
    const { clean, noise, damaged } = resizedTo(
      { ...last, damaged: quantised(last.damaged) },
      side,
      'lanczos',
    );
    const history = laterHistory(last.history.unit, laterSide / side);
    return { clean, noise, damaged, jpeg, history, isWhite: false, isClipped: true };
  },
} satisfies Record<string, LongHistory>;

export type AnyKind = Kind | keyof typeof LONG_HISTORIES;

const isLong = (kind: AnyKind): kind is keyof typeof LONG_HISTORIES => kind in LONG_HISTORIES;

/** Draws a square patch and a history of any kind, short or long. The side is a multiple of 16. */
export async function simulateAny(
  pictures: readonly Source[],
  side: number,
  kind: AnyKind,
  random: Random,
  options: SimulationOptions = {},
): Promise<Simulation> {
  if (!isLong(kind)) return simulate(pictures, side, kind, random, options);
  const origin: Origin = (size) => {
    const isGrey = options.isGrey ?? random.chance(0.1);
    const shot = drawShot(pictures, roundUp(size, 16), drawKind(ORIGINS, random), random, {
      ...options,
      isGrey,
    });
    const clean = unwrapped(shot.clean, 0, size);
    const noise = unwrapped(shot.noise, 0, size);
    return { clean, noise, damaged: added(clean, noise), history: NO_HISTORY };
  };
  return LONG_HISTORIES[kind](origin, side, random);
}
