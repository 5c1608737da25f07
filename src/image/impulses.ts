import type { Planar } from '../backends/backend.js';
import { median3 } from './median.js';

export interface Impulses {
  /** The share of samples that were hit. */
  share: number;
  /** Whether the hits are all black or white. */
  saltAndPepper: boolean;
}

/** So far from its neighbours, a sample is seldom detail. */
const OUTLYING = 80;

export const isExtreme = (value: number): boolean => value === 0 || value === 255;

/** A rough picture with no impulse left. One median leaves clumps where a quarter of the samples are hit. */
export function withoutOutliers(picture: Planar): Planar {
  return median3(median3(picture));
}

/** Counts outliers against the `rough` picture, and allows for the hits that land too near to show. */
export function findImpulses({ data }: Planar, { data: rough }: Planar): Impulses {
  let [extreme, others, extremeChance, otherChance] = [0, 0, 0, 0];
  for (let i = 0; i < data.length; i++) {
    const below = Math.max(0, rough[i] - OUTLYING);
    const above = Math.max(0, 255 - OUTLYING - rough[i]);
    extremeChance += (Math.sign(below) + Math.sign(above)) / 2;
    otherChance += (below + above) / 255;
    if (Math.abs(data[i] - rough[i]) <= OUTLYING) continue;
    if (isExtreme(data[i])) extreme++;
    else others++;
  }
  const saltAndPepper = extreme > others;
  return {
    share: Math.min(1, saltAndPepper ? extreme / extremeChance : (extreme + others) / otherChance),
    saltAndPepper,
  };
}
