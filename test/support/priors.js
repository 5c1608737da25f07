import { priorFor } from '../../src/models/priors/shipped.js';

/** A shipped prior's first few filters, where all 48 would only keep a software adapter busy. */
export async function fewFilters(noise) {
  const prior = await priorFor(noise);
  return { ...prior, filters: prior.filters.slice(0, 6), weights: prior.weights.slice(0, 6) };
}
