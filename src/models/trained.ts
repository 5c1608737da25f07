import { isNetwork, type Network, weightsOf } from './network/file.js';
import { checkPrior, type Prior } from './prior.js';

/** What `limpid train` writes. */
export type Trained = Prior | Network;

export function checkTrained(value: unknown): Trained {
  if (!isNetwork(value)) return checkPrior(value);
  weightsOf(value);
  return value;
}
