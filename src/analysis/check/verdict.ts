// The verdict weighs the judge's estimates against what was expected of each candidate. The calibration
// turns them into a gain for the report. `npm run fit:decision` fits both on the true gains of whole pictures.
import { outputsOf, type Perceptron } from '../../models/perceptron.js';
import { clamp, mean, median } from '../../util/numbers.js';
import { type Features, logRatio } from '../decision/features.js';
import { gainOf, type Judgement, rightShareOf } from './trial.js';

export interface Tried {
  readonly judgement: Judgement;
  /** Before the trial: the logarithm of how much likelier it was to be the best than doing nothing. */
  readonly odds: number;
}

/** The candidates' gains in dB. They all start from one picture, so they share one estimate of its error. */
function gainsOf(tried: readonly Tried[]): number[] {
  const error = mean(tried.map(({ judgement }) => judgement.error));
  return tried.map(({ judgement }) => gainOf(judgement, error));
}

export function verdictFeatures(tried: readonly Tried[], contrast: number): Features[] {
  const gains = gainsOf(tried);
  const bestOdds = Math.max(...tried.map(({ odds }) => odds));
  const bestFall = Math.max(...tried.map(({ judgement }) => judgement.fall));
  const share = (value: number): number => clamp(value, -0.5, 1.5) - 0.5;
  return tried.map(({ judgement, judgement: { fall, rise, change, error, shares }, odds }, i) => ({
    odds: clamp(odds, -8, 8) / 3,
    oddsBehind: Math.max(-6, odds - bestOdds) / 3,
    gain: Math.asinh(2 * gains[i]),
    fallBehind: clamp((5 * (fall - bestFall)) / (Math.abs(bestFall) + 1e-30), -3, 0),
    share: share(rightShareOf(judgement)),
    leastShare: share(Math.min(...shares)),
    usualShare: share(median(shares)),
    harm: Math.min(2, rise / (change + 1e-30)),
    changeOverError: logRatio(change, error, 6) / 2,
    change: logRatio(change, (contrast / 100) ** 2, 6) / 2,
  }));
}

/** The index of the candidate to keep, or −1 if doing nothing is best. */
export function bestOf(verdict: Perceptron, tried: readonly Tried[], contrast: number): number {
  const scores = verdictFeatures(tried, contrast).map((features) => outputsOf(verdict, features)[0]);
  const highest = Math.max(...scores);
  return highest > 0 ? scores.indexOf(highest) : -1;
}

/** The gain in dB that is to be expected of a candidate that was kept. */
export function expectedGain(calibration: Perceptron, features: Features): number {
  return Math.max(0, Math.sinh(outputsOf(calibration, features)[0]));
}
