// The offsets c that minimise Σ log(1 + ((Δm − Δc)/s)²) + Σ c²/σ², where Δm is the step between the means of two
// nearby lines in a cut, and s is what the scene may add to it there. Edges count for little under that penalty.
// The second sum leaves slow changes to the scene, as nothing tells them from it.
import { median, range, rootMeanSquare } from '../../util/numbers.js';
import { bendsByLine, type Cut, cutOf, type Lines } from './lines.js';
import { quantile, runsOf } from './sampling.js';
import { withoutScene } from './stripe-octaves.js';

const [CUT_LENGTH, MOST_CUTS] = [6, 96];
const LAGS = [1, 2, 4];
const [ROUNDS, SWEEPS] = [6, 50];
/** The second sum's weight for each cut. Steps that share lines, and cuts that share a scene, count too often. */
const STIFFNESS = 1 / 32;

/** For each line, the weight of its step to the line `lag` further on, and that weight times the step. */
interface Steps {
  readonly lag: number;
  readonly weights: Float64Array;
  readonly pulls: Float64Array;
}

/** The quadratic that touches the first sum at these offsets. `doubt` is the variance of their own error. */
function stepsAt(
  cuts: readonly Cut[],
  offsets: Float64Array,
  lag: number,
  noise: number,
  doubt: number,
): Steps {
  const [weights, pulls] = [new Float64Array(offsets.length), new Float64Array(offsets.length)];
  for (const { means, variances } of cuts) {
    for (let i = 0; i + lag < offsets.length; i++) {
      const step = means[i + lag] - means[i];
      const busy = (variances[i] + variances[i + lag]) / 2;
      // A clipped piece shows no offset.
      if (Number.isNaN(step) || (busy === 0 && step === 0)) continue;
      const scene = 3 * lag * Math.max(0, busy - noise);
      const variance = (2 * noise + scene) / CUT_LENGTH + doubt;
      const weight = 1 / (variance + (step - offsets[i + lag] + offsets[i]) ** 2);
      weights[i] += weight;
      pulls[i] += weight * step;
    }
  }
  return { lag, weights, pulls };
}

/** Successive over-relaxation on the quadratic. `stiffness` holds each offset to 0. */
function relax(offsets: Float64Array, steps: readonly Steps[], stiffness: number): void {
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let i = 0; i < offsets.length; i++) {
      let weight = stiffness;
      let pull = 0;
      for (const { lag, weights, pulls } of steps) {
        if (i + lag < offsets.length) {
          weight += weights[i];
          pull += weights[i] * offsets[i + lag] - pulls[i];
        }
        if (i >= lag) {
          weight += weights[i - lag];
          pull += weights[i - lag] * offsets[i - lag] + pulls[i - lag];
        }
      }
      offsets[i] += 1.7 * (pull / weight - offsets[i]);
    }
  }
}

/** What was added to each line of a channel, in the picture's own units. */
export function offsetsOf(lines: Lines, channel: number): Float64Array {
  const { count, length } = lines;
  const cuts = runsOf(length, CUT_LENGTH, Math.min(MOST_CUTS, Math.ceil(length / CUT_LENGTH))).map((start) =>
    cutOf(lines, { first: 0, count, start, length: CUT_LENGTH }, channel),
  );
  const profile = bendsByLine(cuts, 1).map((bends) => median(bends) || 0);
  // The bend of independent offsets has one and a half times their variance.
  const variance = rootMeanSquare(profile) ** 2 / 1.5;
  const offsets = new Float64Array(count);
  if (variance === 0) return offsets;
  const variances = cuts.flatMap((cut) => [...cut.variances.filter((value, i) => value > 0 && i % 4 === 0)]);
  const noise = Math.max(1e-3 * variance, 1.5 * quantile(variances, 0.25) || 0);
  const stepNoise = (2 * noise) / CUT_LENGTH;
  for (const round of range(ROUNDS)) {
    // The penalty starts as wide as the offsets are large, so that none is taken for an edge.
    const doubt = (2 * variance) / 6 ** round;
    const steps = LAGS.map((lag) => stepsAt(cuts, offsets, lag, noise, doubt));
    relax(offsets, steps, (STIFFNESS * cuts.length * stepNoise) / (stepNoise + doubt) / variance);
  }
  return withoutScene(offsets);
}
