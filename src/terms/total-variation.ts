import differences from '../../shaders/differences.wgsl';
import potentials from '../../shaders/potentials.wgsl';
import proxes from '../../shaders/proxes.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import { copyPass } from '../backends/computed.js';
import {
  apply,
  dot,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  times,
  toExpr,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { gradient } from '../operators/gradient.js';
import { LimpidError } from '../util/errors.js';
import { check, nonNegative, positive } from '../util/rules.js';
import { box } from './box.js';
import { groupNorm } from './penalties.js';
import type { InexactProx, Proximable, Smooth } from './term.js';

const { smoothLength } = formulasOf(potentials);
const { incidentWeight } = formulasOf(differences);

/** weight Σ √(|∇x|² + ε²), with each pixel's length taken over all planes. */
export function smoothTotalVariation(epsilon: number, weight: number = 1): Smooth {
  check('epsilon', epsilon, positive);
  check('weight', weight, nonNegative);
  const rounding = toExpr(epsilon);
  const scale = toExpr(weight);
  const length = (x: Planes): Expr => smoothLength(squaredNorm(gradient.apply(x)), rounding);
  const diffusivity = (x: Planes): Expr => apply('div', scale, length(x));
  return {
    value: (x) => apply('mul', scale, length(x)),
    gradient: (x) => gradient.adjoint(times(diffusivity(x), gradient.apply(x))),
    positivePart: (x) => times(incidentWeight(diffusivity(x)), x),
    lipschitz: (gradient.squaredNorm * weight) / epsilon,
    convexity: 0,
  };
}

const { ballScale } = formulasOf(proxes);

/**
 * weight Σ |∇x|, with x ≥ 0. Its prox has no closed form, and is approached by FISTA on the dual, which each
 * call starts from the last one's answer. Phila and iPiano's searches take it.
 */
export function nonNegativeTotalVariation(weight: number = 1): Proximable {
  check('weight', weight, positive);
  const norm = groupNorm(weight);
  const positives = box(0);
  const value = (x: Planes): Expr => norm.value(gradient.apply(x));
  function inexact(like: Field): InexactProx {
    // The dual variable, over the weight, and its extrapolation.
    const [v, first, second] = [0, 0, 0].map(() => zerosLike(like, 2 * like.planes));
    const pull = (dual: Planes): Planes => times(weight, gradient.adjoint(dual));
    const primal = (z: Planes, dual: Planes, alpha: Expr): Planes =>
      positives.prox(minus(z, times(alpha, pull(dual))), alpha);
    const step = pass<{
      z: Field;
      v: Field;
      from: Field;
      into: Field;
      alpha: number;
      rate: number;
      beta: number;
    }>('dual step', ({ z, v, from, alpha, rate, beta }) => {
      const raised = plus(from, times(rate, gradient.apply(primal(z, from, alpha))));
      const next = times(ballScale(squaredNorm(raised), 0, 0), raised);
      return { write: { v: next, into: plus(next, times(beta, minus(next, v))) } };
    });
    const finish = pass<{ z: Field; v: Field; y: Field; alpha: number }, 'gap'>(
      'dual gap',
      ({ z, v, alpha }) => {
        const y = primal(z, v, alpha);
        return {
          write: { y },
          sum: { gap: apply('sub', value(y), dot(times(weight, v), gradient.apply(y))) },
        };
      },
    );
    const restart = copyPass();
    return {
      leastSubgradient: (x, slope) =>
        positives.leastSubgradient?.(x, plus(slope, pull(planesOf(v)))) as Planes,
      *approach(z, alpha, y) {
        restart({ from: v, into: first });
        for (let n = 1, from = first, into = second; ; [n, from, into] = [n + 1, into, from]) {
          step({
            z,
            v,
            from,
            into,
            alpha,
            rate: 1 / (gradient.squaredNorm * alpha * weight),
            beta: (n - 1) / (n + 2.1),
          });
          yield finish({ z, v, y, alpha });
        }
      },
    };
  }
  const prox = (): never => {
    throw new LimpidError(
      'invalid-problem',
      "Exact total variation has no closed-form prox; use Phila, or iPiano with steps: 'lazy'",
    );
  };
  return { value, prox, inexact, nearestFeasible: (x) => positives.prox(x, toExpr(0)), convexity: 0 };
}
