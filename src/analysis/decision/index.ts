// The decision turns evidence into what to try. `npm run fit:decision` fits it on the simulator.
import { outputsOf, type Perceptron, softmax } from '../../models/perceptron.js';
import type { Features } from './features.js';
import { REMEDIES, type Remedy } from './remedies.js';

/** A remedy that is worth a trial. `odds` is the logarithm of how much likelier it is to be the best than doing nothing is. */
export interface Prospect {
  readonly remedy: Remedy;
  readonly odds: number;
}

/** A trial costs time, so a remedy gets one only if it has this chance of being the best. */
const LEAST_CHANCE = 0.04;
const MOST_TRIALS = 3;

/** The likeliest comes first. There are none for a picture that is plainly good. */
export function prospectsOf(
  decision: Perceptron,
  features: Features,
  offered: readonly Remedy[],
): Prospect[] {
  const all = outputsOf(decision, features);
  const scores = offered.map((remedy) => all[REMEDIES.indexOf(remedy)]);
  const chances = softmax(scores);
  return offered
    .map((remedy, i) => ({ remedy, odds: scores[i] - all[REMEDIES.indexOf('nothing')] }))
    .filter(({ remedy }, i) => remedy !== 'nothing' && chances[i] >= LEAST_CHANCE)
    .sort((a, b) => b.odds - a.odds)
    .slice(0, MOST_TRIALS);
}
