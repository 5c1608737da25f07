// The offsets c that minimise Σ log(1 + ((Δm − Δc)/s)²) + Σ c²/σ², where Δm is the difference between the means of two
// nearby lines in a cross-section, and s is what the scene may add to it there. Edges count for little under that
// penalty. The second sum leaves slow changes to the scene, since nothing tells them from it.

import { pause } from '../../backends/pause.js';
import { median, quantile, range, rootMeanSquare } from '../../util/numbers.js';
import { runsOf } from '../sampling.js';
import { curvaturesByLine, type Lines, type Section, sectionOf } from './lines.js';
import { withoutScene } from './stripe-octaves.js';

const SECTION_LENGTH = 6;
const MOST_SECTIONS = 96;
const LAGS = [1, 2, 4];
const ROUNDS = 6;
const SWEEPS = 50;
/**
 * The second sum's weight for each cross-section. It is far from 1 because differences that share lines or a scene are
 * not independent.
 */
const STIFFNESS = 1 / 32;

/** For each line, the weight of its difference from the line `lag` further on, and that weight times the difference. */
interface Differences {
  readonly lag: number;
  readonly weights: Float64Array;
  readonly weighted: Float64Array;
}

/** The quadratic that majorises the first sum at these offsets, whose own error has the variance `errorVariance`. */
function differencesAt(
  sections: readonly Section[],
  offsets: Float64Array,
  lag: number,
  noise: number,
  errorVariance: number,
): Differences {
  const weights = new Float64Array(offsets.length);
  const weighted = new Float64Array(offsets.length);
  for (const { means, variances } of sections) {
    for (let i = 0; i + lag < offsets.length; i++) {
      const difference = means[i + lag] - means[i];
      const busy = (variances[i] + variances[i + lag]) / 2;
      // A clipped segment shows no offset.
      if (Number.isNaN(difference) || (busy === 0 && difference === 0)) continue;
      const scene = 3 * lag * Math.max(0, busy - noise);
      const variance = (2 * noise + scene) / SECTION_LENGTH + errorVariance;
      const weight = 1 / (variance + (difference - offsets[i + lag] + offsets[i]) ** 2);
      weights[i] += weight;
      weighted[i] += weight * difference;
    }
  }
  return { lag, weights, weighted };
}

/** Successive over-relaxation on the quadratic. `stiffness` holds each offset to 0. */
function relax(offsets: Float64Array, differences: readonly Differences[], stiffness: number): void {
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let i = 0; i < offsets.length; i++) {
      let weight = stiffness;
      let sum = 0;
      for (const { lag, weights, weighted } of differences) {
        if (i + lag < offsets.length) {
          weight += weights[i];
          sum += weights[i] * offsets[i + lag] - weighted[i];
        }
        if (i >= lag) {
          weight += weights[i - lag];
          sum += weights[i - lag] * offsets[i - lag] + weighted[i - lag];
        }
      }
      offsets[i] += 1.7 * (sum / weight - offsets[i]);
    }
  }
}

/** What was added to each line of a channel, in the picture's own units. */
export async function offsetsOf(lines: Lines, channel: number, signal?: AbortSignal): Promise<Float64Array> {
  const { count, length } = lines;
  const sections = runsOf(
    length,
    SECTION_LENGTH,
    Math.min(MOST_SECTIONS, Math.ceil(length / SECTION_LENGTH)),
  ).map((start) => sectionOf(lines, { first: 0, count, start, length: SECTION_LENGTH }, channel));
  await pause(signal);
  const profile = curvaturesByLine(sections, 1).map((curvatures) => median(curvatures) || 0);
  // The curvature of independent offsets has one and a half times their variance.
  const variance = rootMeanSquare(profile) ** 2 / 1.5;
  const offsets = new Float64Array(count);
  if (variance === 0) return offsets;
  await pause(signal);
  const variances = sections.flatMap((section) => [
    ...section.variances.filter((value, i) => value > 0 && i % 4 === 0),
  ]);
  const noise = Math.max(1e-3 * variance, 1.5 * quantile(variances, 0.25) || 0);
  const differenceNoise = (2 * noise) / SECTION_LENGTH;
  for (const round of range(ROUNDS)) {
    await pause(signal);
    // The penalty starts as wide as the offsets are large, so that none is taken for an edge.
    const errorVariance = (2 * variance) / 6 ** round;
    const differences = LAGS.map((lag) => differencesAt(sections, offsets, lag, noise, errorVariance));
    relax(
      offsets,
      differences,
      (STIFFNESS * sections.length * differenceNoise) / (differenceNoise + errorVariance) / variance,
    );
  }
  return withoutScene(offsets);
}
