// From the cells' readings to one history for the picture.
import type { History } from '../../models/history.js';
import { READINGS, USUAL_HISTORY } from '../../models/network/damage.js';
import { clamp, dotProduct, mean, rounded, total } from '../../util/numbers.js';
import type { Readings } from './readings.js';
import { weightedMedian, weightOf } from './weights.js';

export interface HistoryEvidence {
  /** What the history is like, if there is one. */
  readonly history: History;
  /** The share of the cells that show one. */
  readonly vote: number;
  /** The same, where a cell counts by how sure the reader is of it. */
  readonly surerVote: number;
}

export function fitHistory({ values, uncertainties }: Readings): HistoryEvidence {
  const votes = values[READINGS.hasHistory].map((vote) => clamp(vote, 0, 1));
  const precisions = uncertainties[READINGS.hasHistory].map(weightOf);
  const typical = (index: number): number =>
    weightedMedian(
      values[index],
      uncertainties[index].map((uncertainty, i) => (0.02 + votes[i]) * weightOf(uncertainty)),
    );
  return {
    history: {
      unit: rounded(USUAL_HISTORY * Math.exp(clamp(typical(READINGS.historyUnit), -1, 1.3)), 3),
      smoothing: rounded(clamp(typical(READINGS.smoothing), 0, 1), 2),
      enlargement: rounded(Math.exp(clamp(typical(READINGS.enlargement), 0, 1.4)), 3),
    },
    vote: mean(votes),
    surerVote: dotProduct(votes, precisions) / total(precisions),
  };
}
