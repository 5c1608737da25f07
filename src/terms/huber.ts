import potentials from '../../shaders/potentials.wgsl';
import proxes from '../../shaders/proxes.wgsl';
import { type Expr, squaredNorm, times } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { check, nonNegative } from '../util/rules.js';
import { quadratic } from './quadratic.js';
import type { Proximable, Term } from './term.js';

const { huber } = formulasOf(potentials);
const { ballScale } = formulasOf(proxes);

/** Σ huber(|x|), with each pixel's length taken over all planes. A threshold of 0 gives Σ |x|. */
export function huberNorm(threshold: number): Term {
  return { value: (x) => huber(squaredNorm(x), threshold), convexity: 0 };
}

/** The convex conjugate of `huberNorm`: threshold/2 ‖p‖², with |p| ≤ 1 at each pixel. */
export function huberConjugate(threshold: number): Proximable {
  check('threshold', threshold, nonNegative);
  return {
    value: (p) => quadratic(squaredNorm(p), threshold),
    prox: (z, step) => times(ballScale(squaredNorm(z), step as Expr, threshold), z),
    conjugateValue: huberNorm(threshold).value,
    convexity: threshold,
  };
}
