// The judge looks at a picture and at any change to it, and estimates in each cell what share of the change is right.
// If e is the picture's true error and d is what the change takes away, that share is ⟨e, d⟩ / ‖d‖², and the squared
// error falls by (2 share − 1) ‖d‖². The judge is not told what made the change, so it serves every task.
import formulas from '../../../shaders/judge.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, planesOf, squaredNorm } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import {
  activityOf,
  asOpponent,
  BANDS,
  bandsOf,
  byInputName,
  type Edge,
  pyramidOf,
  shrunk,
  tidied,
} from './bands.js';
import { conditioned } from './condition.js';
import { LEAST_SHARE, type Quantisation, readerConditions } from './damage.js';
import { Executor } from './executor.js';
import type { Input } from './graph.js';
import type { GraphNetwork } from './quantise.js';

const { logRatio, errorOf } = formulasOf(formulas);

/** Each has the reader's band of the picture, and then the same band of the change. */
export const JUDGE_INPUTS: readonly Input[] = BANDS.map((band) => ({ ...band, channels: 2 * band.channels }));
/** The judge's outputs: the share of the change that is right, and the logarithm of the picture's error against its activity. */
export const JUDGEMENTS = { share: 0, error: 1, count: 2 };
/** A change is resolved down to this share of the least noise that the reader reports. */
const FINEST_CHANGE = 0.25;

/** What is known of the picture that was changed. */
export interface Subject {
  /** The range of levels from black to white. */
  readonly contrast: number;
  readonly jpeg?: Quantisation;
}

/** The judge's inputs. `activity` and `power`, the mean of ‖d‖², have a pixel for each `MAP_CELL`. */
export function judgeInputs(
  before: Field,
  after: Field,
  contrast: number,
  edge: Edge,
): { inputs: Field[]; activity: Field; power: Field } {
  const least = LEAST_SHARE * contrast;
  const picture = pyramidOf(
    computed(before, (planes) => asOpponent(tidied(planes, contrast))),
    edge,
  );
  const change = pyramidOf(
    computed(before, (planes) => asOpponent(minus(planes, planesOf(after)))),
    edge,
  );
  const activity = activityOf(picture, contrast, least, edge);
  const units = computed(activityOf(change, contrast, FINEST_CHANGE * least, edge), ([size]) => [
    size,
    logRatio(size, planesOf(activity)[0]),
  ]);
  const ofChange = bandsOf(change, { units, isAligned: false, clips: {} });
  const inputs = bandsOf(picture, { units: activity, isAligned: false, clips: {} }).map((band, i) =>
    computed(band, (planes) => [...planes, ...planesOf(ofChange[i])]),
  );
  return {
    inputs,
    activity,
    power: shrunk(shrunk(shrunk(change.levels[0], (planes) => [squaredNorm(planes)]))),
  };
}

/** Three planes with a pixel for each `MAP_CELL`: the share of the change that is right, ‖d‖², and the size of the error. */
export function judged(
  network: GraphNetwork,
  before: Field,
  after: Field,
  { contrast, jpeg }: Subject,
): Field {
  const { inputs, activity, power } = judgeInputs(before, after, contrast, 'mirror');
  const graph = conditioned(network, { conditions: readerConditions({ isGrey: before.planes === 1, jpeg }) });
  const output = new Executor(before.backend).output(graph, byInputName(inputs), 'judgements');
  return computed(output, (planes) => [
    planes[JUDGEMENTS.share],
    ...planesOf(power),
    errorOf(planes[JUDGEMENTS.error], planesOf(activity)[0], LEAST_SHARE * contrast),
  ]);
}
