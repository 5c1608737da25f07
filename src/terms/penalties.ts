// Terms that look at one pixel at a time. `after` in composed.ts puts an operator in front of them.
import potentials from '../../shaders/potentials.wgsl';
import proxes from '../../shaders/proxes.wgsl';
import {
  apply,
  constant,
  type Expr,
  type Planes,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../backends/formula/expression.js';
import { formula, formulasOf } from '../backends/formula/translate.js';
import { LimpidError } from '../util/errors.js';
import { check, nonNegative, positive } from '../util/rules.js';
import { huberNorm } from './huber.js';
import type { Proximable, Smooth } from './term.js';

const { shrinkScale } = formulasOf(proxes);
const { logLength, logLengthSlope, logSquare, logSquareDiffusivity } = formulasOf(potentials);

/** weight Σ |x|, with each pixel's length taken over all planes. */
export function groupNorm(weight: Expr | number = 1): Proximable {
  if (typeof weight !== 'object') check('weight', weight, nonNegative);
  return {
    conjugateValue: () => constant(0),
    value: (x) => apply('mul', toExpr(weight), huberNorm(0).value(x)),
    prox: (z, step) => times(shrinkScale(squaredNorm(z), step as Expr, weight), z),
    convexity: 0,
  };
}

/** weight Σ log(1 + μ|x|)/μ, with each pixel's length taken over all planes. It is for the reweighted method. */
export function logNorm(mu: number, weight: number = 1): Proximable & Required<Pick<Proximable, 'touching'>> {
  for (const [name, value] of Object.entries({ mu, weight })) check(name, value, positive);

  return {
    value: (x) => apply('mul', weight, logLength(squaredNorm(x), mu)),
    touching: (at) => groupNorm(apply('mul', weight, logLengthSlope(squaredNorm(at), mu))),
    prox() {
      throw new LimpidError('invalid-problem', 'logNorm has no prox here; use the solver reweighted');
    },
  };
}

/** weight/2 Σ log(1 + μ|x|²) */
export function logSquaredNorm(mu: number, weight: number = 1): Smooth {
  return {
    value: (x) => apply('mul', toExpr(weight), logSquare(squaredNorm(x), mu)),
    gradient: (x) => times(weight, times(logSquareDiffusivity(squaredNorm(x), mu), x)),
    lipschitz: weight * mu,
  };
}

/** The sum over samples of the function `name` in potentials.wgsl, which has a `name_derivative` beside it. */
function sampleWise(name: string, ...parameters: (Planes | number)[]): Smooth {
  return {
    value: (x) => sum(formula(potentials, name).each(x, ...parameters)),
    gradient: (x) => formula(potentials, `${name}_derivative`).each(x, ...parameters),
  };
}

/** weight Σ x(1 − x/white): it pushes each sample towards black or white. */
export function bimodal(weight: number, white: number): Smooth {
  return { ...sampleWise('bimodal', white, weight), lipschitz: (2 * weight) / white };
}

/** The negative log-likelihood of Poisson counts, less its least value. */
export function poissonDivergence(observed: Planes): Smooth {
  return { ...sampleWise('poisson', observed), convexity: 0 };
}

/** ½ Σ (x − observed)²/(gain x + offset) + log(gain x + offset) */
export function signalDependentMisfit(observed: Planes, gain: number, offset: number): Smooth {
  return sampleWise('signal_dependent', observed, gain, offset);
}
