import { oneOf } from '../util/rules.js';
import { demand } from './demand.js';
import { isNetwork, type Network, weightsOf } from './network/file.js';
import { isLayered, type LayeredNetwork, layerWeightsOf } from './network/layered-file.js';
import { checkPrior, type Prior } from './prior.js';

/** What training writes. */
export type Trained = Prior | Network | LayeredNetwork;

export function checkTrained(value: unknown): Trained {
  if (isLayered(value)) {
    layerWeightsOf(value);
    demand('role', value.role, oneOf(['restorer']));
    return value;
  }
  if (!isNetwork(value)) return checkPrior(value);
  weightsOf(value);
  return value;
}
