// What makes a network a restorer.
import { oncePerObject } from '../../../util/lazy.js';
import { BANDS } from '../bands.js';
import { checkRole } from '../check-graph.js';
import { QUALITIES } from '../compact/weights.js';
import { CONDITION_COUNTS } from '../damage.js';
import { type GraphNetwork, isGraphNetwork, withParameters } from '../quantise.js';
import { isLayered, type LayeredNetwork, migrateLayers } from './migrate.js';

/** A restorer in either of the formats that have held one. */
export type StoredRestorer = GraphNetwork | LayeredNetwork;

/** Each quality's output is the picture's error in three opponent colours, in units of the damage. */
const ROLE = {
  inputs: BANDS,
  conditions: CONDITION_COUNTS.restorer,
  outputs: QUALITIES.map((name) => ({ name, channels: 3, scale: 1 })),
};

export function isRestorer(value: unknown): value is StoredRestorer {
  return isGraphNetwork(value) || isLayered(value);
}

/** Checks every member of a caller's restorer, and gives it as a graph. */
export const restorerOf = oncePerObject((stored: StoredRestorer): GraphNetwork => {
  const network = isGraphNetwork(stored)
    ? withParameters(stored, (layer, part) => stored.parameters?.[layer]?.[part])
    : migrateLayers(stored);
  checkRole(network, ROLE);
  return network;
});
