// Forward models y = N(A(x)), as deepinv has them. An operator A takes the scene x to the grid of
// the data y, and a noise model N says how y differs from Ax. Together they give the data term of an energy.
import type { Field } from '../backends/backend.js';
import {
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  times,
} from '../backends/formula/expression.js';
import type { ForwardOperator, Sampling } from '../operators/forward.js';
import { windowOn } from '../operators/window.js';
import { after } from '../terms/composed.js';
import { poissonDivergence, signalDependentMisfit } from '../terms/penalties.js';
import { squaredDistance, weightedDistance } from '../terms/quadratic.js';
import { weighted } from '../terms/rules.js';
import type { Proximable, Smooth, WithSubgradient } from '../terms/term.js';

/** From the data, it gives the misfit: the data's negative log-likelihood, as a term in Ax. */
export type NoiseModel<Misfit> = (data: Field) => Misfit;

/** The data y, with the forward model that made it. */
export interface Observation<Operator extends ForwardOperator, Misfit> {
  readonly data: Field;
  readonly operator: Operator;
  readonly noise: NoiseModel<Misfit>;
}

/** White Gaussian noise. Its misfit is weight/2 ‖Ax − y‖². */
export function gaussianNoise(weight: number): NoiseModel<Smooth & WithSubgradient> {
  return (data) => squaredDistance(planesOf(data), weight);
}

/** Gaussian noise whose variance is known at each sample, and is in inverse proportion to its weight. */
export function unevenGaussianNoise(weights: Planes): NoiseModel<Proximable> {
  return (data) => weightedDistance(planesOf(data), weights);
}

/** The data is `gain` times a count of photons. */
export function poissonNoise(weight: number, gain: number): NoiseModel<Smooth> {
  return (data) => weighted(weight / gain, poissonDivergence(planesOf(data)));
}

/** Gaussian noise whose variance is gain × Ax + offset. */
export function signalDependentNoise(weight: number, gain: number, offset: number): NoiseModel<Smooth> {
  return (data) => weighted(weight, signalDependentMisfit(planesOf(data), gain, offset));
}

/** No noise at all. Its misfit is the constraint Ax = y. */
export const noiseless: NoiseModel<WithSubgradient> = (data) => ({
  // These zeros are multiples of their argument, because an operator needs to know their grid.
  value: (x) => times(constant(0), x)[0],
  prox: () => planesOf(data),
  leastSubgradient: (_, gradient) => times(constant(0), gradient),
  separable: true,
  convexity: 0,
});

/** The data term as a smooth function of the scene, under any operator. */
export function smoothDataTerm({ data, operator, noise }: Observation<ForwardOperator, Smooth>): Smooth {
  return after(operator, noise(data), windowOn(operator.scene, operator.observed).adjoint);
}

/** A mask's norm is 1, and multiplying by that would only slow its prox. */
const scaled = (factor: number, planes: Planes): Planes =>
  factor === 1 ? planes : times(constant(factor), planes);

/**
 * The data term as a proximable function of the scene, under a mask or a subsampling. With ν = ‖A‖², its prox is
 * z + Aᵀ(prox_νh(Az) − Az)/ν, where h is the misfit.
 */
export function proximableDataTerm({
  data,
  operator,
  noise,
}: Observation<Sampling, WithSubgradient>): WithSubgradient {
  const { apply, adjoint, squaredNorm, scene, observed, changesGrid } = operator;
  const misfit = noise(data);
  const pseudoInverse = (y: Planes): Planes => adjoint(scaled(1 / squaredNorm, y));
  // Taking the observed part off before the new one is added keeps a mask's known pixels exact.
  const replaced = (x: Planes, y: Planes): Planes =>
    plus(minus(x, pseudoInverse(apply(x))), pseudoInverse(y));
  const shortened = (step: Expr | Planes): Expr | Planes =>
    'op' in step ? scaled(squaredNorm, [step])[0] : scaled(squaredNorm, step);
  return {
    value: (x) => windowOn(scene, observed).adjoint([misfit.value(apply(x))])[0],
    prox: (z, step) => replaced(z, misfit.prox(apply(z), shortened(step))),
    leastSubgradient: (x, gradient) =>
      replaced(
        gradient,
        scaled(squaredNorm, misfit.leastSubgradient(apply(x), scaled(1 / squaredNorm, apply(gradient)))),
      ),
    separable: misfit.separable && !changesGrid,
    convexity: misfit.convexity === undefined ? undefined : 0,
  };
}
