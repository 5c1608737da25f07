import { isNetwork, type Network, weightsOf } from './network/compact/file.js';
import { isRestorer, restorerOf, type StoredRestorer } from './network/restorer/role.js';
import { checkPrior, type Prior } from './prior.js';

/** What training writes. */
export type Trained = Prior | Network | StoredRestorer;

export function checkTrained(value: unknown): Trained {
  if (isRestorer(value)) restorerOf(value);
  else if (isNetwork(value)) weightsOf(value);
  else checkPrior(value);
  return value as Trained;
}
