import { type Field, zerosLike } from '../backends/backend.js';
import { computed, copyOf } from '../backends/computed.js';
import { apply, dot, minus, type Planes, planesOf, sum, times } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { contents, mapPending, type Pending } from '../backends/readback.js';
import type { Samples } from '../backends/shape.js';
import { gradient } from '../operators/gradient.js';
import { transpose } from '../operators/operator.js';
import type { Measurement, Run } from '../solvers/driver.js';
import { fista } from '../solvers/fista.js';
import { ipiasco } from '../solvers/ipiasco.js';
import { primalDual, type SaddleIterate } from '../solvers/primal-dual.js';
import type { Iterate, Problem, Solver } from '../solvers/problem.js';
import { huberConjugate, huberNorm } from '../terms/huber.js';
import { leastSquares, squaredDistance } from '../terms/quadratic.js';

/** The ROF energy λ/2 ‖u − noisy‖² + Σ huber(|∇u|), with threshold ε/λ. With ε = 0 that is total variation. */
export interface Rof {
  readonly noisy: Field;
  readonly lambda: number;
  readonly epsilon: number;
}

export type RofSolver = 'ipiasco' | 'fista' | 'primal-dual';

/** Its dual, as in the iPiasco paper: ½‖∇ᵀp − λ noisy‖² + ε/2 ‖p‖², with |p| ≤ 1 at each pixel. */
export function dualRof({ noisy, lambda, epsilon }: Rof): Problem {
  return {
    f: leastSquares(transpose(gradient), times(lambda, planesOf(noisy))),
    g: huberConjugate(epsilon),
    start: zerosLike(noisy, 2 * noisy.planes),
  };
}

/** The picture that goes with a dual point. */
function pictureOf({ noisy, lambda }: Rof, p: Planes): Planes {
  return minus(planesOf(noisy), times(1 / lambda, gradient.adjoint(p)));
}

/**
 * The duality gap relative to the energy. It is summed from Fenchel-Young gaps, none of them negative,
 * because the difference of the primal and dual energies would drown in their rounding.
 */
function gapMeter(model: Rof): (points: { p: Field; u?: Field }) => Pending<Measurement> {
  const { noisy, lambda, epsilon } = model;
  const threshold = epsilon / lambda;
  const measure = pass<{ p: Field; u?: Field }, 'energy' | 'gap'>('duality gap', ({ p, u: given }) => {
    const u = given ?? pictureOf(model, p);
    const slopes = gradient.apply(u);
    const prior = huberNorm(threshold).value(slopes);
    const gaps = [apply('sub', sum([prior, huberConjugate(threshold).value(p)]), dot(p, slopes))];
    if (given) gaps.push(squaredDistance(pictureOf(model, p), lambda).value(u));
    return {
      sum: { energy: sum([squaredDistance(planesOf(noisy), lambda).value(u), prior]), gap: sum(gaps) },
    };
  });
  return (points) =>
    mapPending(measure(points), ({ energy, gap }) => ({
      energy,
      residual: energy > 0 ? Math.max(0, gap) / energy : energy,
    }));
}

function onDual(model: Rof, solver: Solver): Run<Iterate, Samples> {
  const gap = gapMeter(model);

  return {
    iterates: solver(dualRof(model)),
    measure: ({ x }) => gap({ p: x }),
    result: ({ x }) => contents(computed(x, (p) => pictureOf(model, p))),
  };
}

function onSaddle(model: Rof): Run<SaddleIterate, Samples> {
  const { noisy, lambda, epsilon } = model;
  const gap = gapMeter(model);
  return {
    iterates: primalDual({
      operator: gradient,
      g: squaredDistance(planesOf(noisy), lambda),
      h: huberConjugate(epsilon / lambda),
      start: copyOf(noisy),
      dualStart: zerosLike(noisy, 2 * noisy.planes),
    }),
    measure: ({ x, y }) => gap({ u: x, p: y }),
    result: ({ x }) => contents(x),
  };
}

export function solveRof(model: Rof, solver: RofSolver): Run<Iterate, Samples> {
  if (solver === 'primal-dual') return onSaddle(model);
  return onDual(model, solver === 'fista' ? fista : ipiasco);
}
