// How noise changes with brightness.

import { type Noise, type Photons, TONES, toneWeight, whiteNoise } from '../../models/noise.js';
import { clamp, quantile, range, ranked, total } from '../../util/numbers.js';
import type { BlockSample } from '../blocks.js';
import { weightedMedian } from './weights.js';
import { meanOf, noisyBlocks } from './white.js';

/** Samples of the noise's logarithm, each at a level of its own channel. */
export interface ToneSamples {
  readonly tones: Float32Array;
  readonly logs: Float32Array;
  readonly weights: Float32Array;
}

export interface ToneFit {
  /** The logarithm of the noise's gain at a level. It is about 0 at the picture's usual one. */
  logGainAt(level: number): number;
  /** For photons: their law, where the noise at a gain of 1 is `sigma`. */
  photons?(sigma: number): Photons;
}

interface Point {
  readonly tone: number;
  readonly log: number;
  readonly weight: number;
}

/** The quantiles that bound the bins of tone. They are narrow at both ends, where few cells cover much of the range. */
const EDGES = [0, 0.02, 0.08, 0.18, 0.32, 0.5, 0.68, 0.82, 0.92, 0.975, 1];
/** Noise whose logarithm changes less than this with the tone is taken to be uniform. */
const UNIFORM = 0.14;
/** Noise whose logarithm grows by more than this may be photon noise. */
const GROWING = 0.6;
/** The powers of the level that the variance of photon noise may follow. */
const POWERS = [1, 1.3, 1.6, 1.9];
/** The weight of the smoothness penalty between neighbouring knots of the curve. */
const STIFFNESS = 0.02;

function pointsOf({ tones, logs, weights }: ToneSamples): Point[] {
  const countedTones = new Float64Array(tones.filter((_, i) => weights[i] > 0));
  const [binTones, binLogs, binWeights] = range(3).map(() => new Float32Array(tones.length));
  if (countedTones.length === 0) return [];
  // Each selection leaves what is smaller before it, so the next one need only look at the rest.
  const ranks = EDGES.map((share) => Math.floor(share * (countedTones.length - 1)));
  const bounds = ranks.map((rank, i) =>
    ranked(countedTones.subarray(ranks[i - 1] ?? 0), rank - (ranks[i - 1] ?? 0)),
  );
  return bounds.slice(1).flatMap((end, index) => {
    const start = bounds[index];

    let count = 0;
    for (let i = 0; i < tones.length; i++) {
      if (tones[i] < start || tones[i] > end) continue;
      binTones[count] = tones[i];
      binLogs[count] = logs[i];
      binWeights[count++] = weights[i];
    }
    const usedWeights = binWeights.subarray(0, count);
    // Neighbouring cells err alike, so a bin's weight grows slowly with their number.
    const weight = Math.sqrt(total(usedWeights));
    const [tone, log] = [binTones, binLogs].map((list) =>
      weightedMedian(list.subarray(0, count), usedWeights),
    );
    return weight > 0 ? [{ tone, log, weight }] : [];
  });
}

const meanOver = (points: readonly Point[], value: (point: Point) => number): number =>
  total(points.map((point) => point.weight * value(point))) / total(points.map(({ weight }) => weight));

function misfitOf(points: readonly Point[], logAt: (level: number) => number): number {
  const offset = meanOver(points, ({ tone, log }) => log - logAt(tone));
  return Math.sqrt(meanOver(points, ({ tone, log }) => (log - logAt(tone) - offset) ** 2));
}

/** A smooth curve through five tones, by least squares. */
function smoothCurve(points: readonly Point[], black: number, white: number): (level: number) => number {
  const share = (knot: number, level: number): number => toneWeight(knot, (level - black) / (white - black));
  const knots = Array<number>(TONES).fill(meanOver(points, ({ log }) => log));
  const curve = (level: number): number => total(knots.map((log, knot) => share(knot, level) * log));
  const diagonal = range(TONES).map((knot) => meanOver(points, ({ tone }) => share(knot, tone) ** 2));
  for (let round = 0; round < 30; round++) {
    for (const knot of knots.keys()) {
      const differences = [knots[knot - 1], knots[knot + 1]].flatMap((other) =>
        other === undefined ? [] : [other - knots[knot]],
      );
      const fromData = meanOver(points, ({ tone, log }) => share(knot, tone) * (log - curve(tone)));
      knots[knot] +=
        (fromData + STIFFNESS * total(differences)) / (diagonal[knot] + STIFFNESS * differences.length);
    }
  }
  return curve;
}

function photonCurve(points: readonly Point[]): Omit<Photons, 'gain'> & { logAt(level: number): number } {
  const darkest = points[0].tone;
  const span = points[points.length - 1].tone - darkest;
  const candidates = POWERS.flatMap((power) =>
    range(20).map((i) => {
      const offset = darkest - span * 1.5 ** -i;
      const logAt = (level: number): number => (power / 2) * Math.log(Math.max(level, darkest) - offset);
      // A power of 1 is what physics gives, so another has to fit plainly better.
      return { darkest, offset, power, logAt, misfit: misfitOf(points, logAt) + 0.04 * (power - 1) };
    }),
  );
  return candidates.reduce((best, other) => (other.misfit < best.misfit ? other : best));
}

/** Undefined where the noise is even. */
export function fitTones(samples: ToneSamples, black: number, white: number): ToneFit | undefined {
  const points = pointsOf(samples);
  if (points.length < 3 || misfitOf(points, () => 0) < UNIFORM) return undefined;
  const smooth = smoothCurve(points, black, white);
  const { logAt, darkest, offset, power } = photonCurve(points);
  const growth = logAt(points[points.length - 1].tone) - logAt(darkest);
  const isPhotons = growth > GROWING && misfitOf(points, logAt) < misfitOf(points, smooth) + 0.03;
  const curve = isPhotons ? logAt : smooth;
  const usual = meanOver(points, ({ tone }) => curve(tone));
  if (!isPhotons) return { logGainAt: (level) => clamp(curve(level) - usual, -1.4, 1.4) };
  return {
    logGainAt: (level) => curve(level) - usual,
    photons: (sigma) => ({ gain: (sigma / Math.exp(usual)) ** 2, offset, power, darkest }),
  };
}

const MOSTLY_NOISE = 0.4;

/** The law of photon noise, from the blocks of each channel that hold little but white noise, if there are many. */
export function measuredPhotons(sample: BlockSample, black: number, white: number): Photons | undefined {
  const blocks = noisyBlocks(sample);
  if (blocks.length < MOSTLY_NOISE * sample.blocks.length) return undefined;
  const tones = Float32Array.from(blocks, ({ level }) => level);
  const logs = Float32Array.from(blocks, ({ deviation }) => Math.log(deviation));
  const weights = tones.map(() => 1);
  const fit = fitTones({ tones, logs, weights }, black, white);
  return fit?.photons?.(
    Math.exp(
      weightedMedian(
        logs.map((log, i) => log - fit.logGainAt(tones[i])),
        weights,
      ),
    ),
  );
}

/** Noise that multiplies the scene, as speckle does, and has a sigma of 1 at the usual tone. Its curve is nearly a logarithm. */
export function multiplying(
  { blocks }: BlockSample,
  black: number,
): Pick<Noise, 'levels' | 'photons'> | undefined {
  const tones = blocks.map(meanOf);
  const usual = quantile(tones, 0.5) - black;
  if (!(usual > 0)) return undefined;
  const power = POWERS[POWERS.length - 1];
  const darkest = black + Math.max(0.03 * usual, 0.3 * (quantile(tones, 0.02) - black));
  return {
    levels: whiteNoise([1]).levels,
    photons: { gain: usual ** -power, offset: black, power, darkest },
  };
}
