// How noise changes with brightness.

import { type Photons, TONES, toneWeight } from '../../models/noise-profile.js';
import { clamp, range, ranked, total } from '../../util/numbers.js';
import type { BlockSample } from '../blocks.js';
import { weightedMedian } from './votes.js';
import { noisyBlocks } from './white.js';

/** Samples of the noise's logarithm, each at a level of its own channel. */
export interface ToneVotes {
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

/** The bins are narrow at both ends, where few cells have to speak for much of the range. */
const EDGES = [0, 0.02, 0.08, 0.18, 0.32, 0.5, 0.68, 0.82, 0.92, 0.975, 1];
/** Where noise changes less than this, in its logarithm, it is taken to be even. */
const EVEN = 0.14;
/** And where it grows by more than this, it may be of photons. */
const GROWING = 0.6;
const POWERS = [1, 1.3, 1.6, 1.9];
const STIFFNESS = 0.02;

function pointsOf({ tones, logs, weights }: ToneVotes): Point[] {
  const [own, bin] = [new Float64Array(tones.length), range(3).map(() => new Float32Array(tones.length))];
  let voters = 0;
  for (let i = 0; i < tones.length; i++) if (weights[i] > 0) own[voters++] = tones[i];
  if (voters === 0) return [];
  // Each selection leaves what is smaller before it, so the next one need only look at the rest.
  const ranks = EDGES.map((share) => Math.floor(share * (voters - 1)));
  const bounds = ranks.map((rank, i) =>
    ranked(own.subarray(ranks[i - 1] ?? 0, voters), rank - (ranks[i - 1] ?? 0)),
  );
  return bounds.slice(1).flatMap((end, index) => {
    const [start, [binTones, binLogs, binWeights]] = [bounds[index], bin];
    let count = 0;
    for (let i = 0; i < tones.length; i++) {
      if (tones[i] < start || tones[i] > end) continue;
      binTones[count] = tones[i];
      binLogs[count] = logs[i];
      binWeights[count++] = weights[i];
    }
    const votes = binWeights.subarray(0, count);
    // Neighbouring cells err alike, so a bin's weight grows slowly with their number.
    const weight = Math.sqrt(total(votes));
    const [tone, log] = [binTones, binLogs].map((list) => weightedMedian(list.subarray(0, count), votes));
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
  const lightness = range(TONES).map((knot) => meanOver(points, ({ tone }) => share(knot, tone) ** 2));
  for (let round = 0; round < 30; round++) {
    for (const knot of knots.keys()) {
      const pulls = [knots[knot - 1], knots[knot + 1]].flatMap((other) =>
        other === undefined ? [] : [other - knots[knot]],
      );
      const fromData = meanOver(points, ({ tone, log }) => share(knot, tone) * (log - curve(tone)));
      knots[knot] += (fromData + STIFFNESS * total(pulls)) / (lightness[knot] + STIFFNESS * pulls.length);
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
export function fitTones(votes: ToneVotes, black: number, white: number): ToneFit | undefined {
  const points = pointsOf(votes);
  if (points.length < 3 || misfitOf(points, () => 0) < EVEN) return undefined;
  const [smooth, { logAt, darkest, offset, power }] = [
    smoothCurve(points, black, white),
    photonCurve(points),
  ];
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

/** The law of white noise, from the blocks of each channel that hold little else, if there are many. */
export function measuredPhotons(sample: BlockSample, black: number, white: number): Photons | undefined {
  const blocks = noisyBlocks(sample);
  if (blocks.length < MOSTLY_NOISE * sample.blocks.length) return undefined;
  const [tones, logs] = [
    Float32Array.from(blocks, ({ level }) => level),
    Float32Array.from(blocks, ({ deviation }) => Math.log(deviation)),
  ];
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
