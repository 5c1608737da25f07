import type { Planar } from '../shape.js';

/** Adds its result to `into`, which starts as zeros. */
export type PlainKernel = (from: Planar, into: Planar, ...more: Float64Array[]) => void;
