// The gradient of a denoiser's error by its filters. A name such as `byX` holds the loss's derivative by x.
import { type Backend, type Field, upload, zerosLike } from '../../backends/backend.js';
import { type Expr, minus, type Planes, planesOf, plus, times } from '../../backends/formula/expression.js';
import type { FilterBank } from '../../backends/heavy.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import type { Planar } from '../../backends/shape.js';
import { filters } from '../../operators/filter-bank.js';
import type { Steps } from '../../solvers/ipiano-steps.js';
import type { Problem } from '../../solvers/problem.js';
import { inertialPoint } from '../../solvers/steps.js';
import { studentT, studentTDerivative } from '../../terms/student-t.js';
import type { BankGradient } from './parameters.js';

/** The lower problem of bi-level training, which is denoising, and the iPiano steps that solve it. */
export interface LowerProblem extends Problem {
  readonly bank: FilterBank;
  readonly steps: readonly Steps[];
  /** Multiplies by the derivative of g's prox, where that gave `result`. */
  throughProx(planes: Planes, result: Planes, alpha: Expr): Planes;
}

type ForwardArguments = {
  alpha: number;
  beta: number;
  x: Field;
  previous: Field;
  gradient: Field;
  next: Field;
};
type BackwardArguments = {
  alpha: number;
  beta: number;
  x: Field;
  gradient: Field;
  byZ: Field;
  byX: Field;
  byPrevious: Field;
};

/**
 * The gradient of the loss ½‖u − clean‖² by the bank, where u is iPiano's result, by differentiating back
 * through its steps z = x − α∇f(x) + β(x − x⁻), x⁺ = prox(z).
 *
 * The implicit gradient at the minimiser is blind to which minimum the solver falls into, and leads to ever
 * sharper filters with worse pictures, which this gradient avoids. Second derivatives are finite differences along
 * the back-propagated error, so they need no kernel of their own.
 */
export async function lossGradient(
  backend: Backend,
  lower: LowerProblem,
  clean: Planar,
): Promise<BankGradient> {
  const { f, g, start, bank, steps, throughProx } = lower;
  const area = bank.size ** 2;
  const count = bank.weights.length;
  const epsilon = 4 * Math.sqrt(backend.epsilon);
  const moments = (u: Planes): Planes => filters(bank).moments(u, studentT, studentTDerivative);
  const perturbed = (x: Planes, byZ: Planes): Planes => stored(plus(x, times(epsilon, byZ)));

  const forward = pass<ForwardArguments>('unrolled step', (args) => {
    const gradient = f.gradient(args.x);
    return { write: { gradient, next: inertialPoint(g, { ...args, gradient }) } };
  });
  const enterProx = pass<{ next: Field; byX: Field; byZ: Field; alpha: number }>(
    'back through the prox',
    ({ next, byX, alpha }) => ({
      write: { byZ: throughProx(byX, next, alpha) },
    }),
  );
  const backward = pass<BackwardArguments>(
    'back through the step',
    ({ x, gradient, byZ, byPrevious, alpha, beta }) => {
      const hessianTerm = times(alpha, times(1 / epsilon, minus(f.gradient(perturbed(x, byZ)), gradient)));
      const inertialTerm = times(beta, byZ);
      return {
        write: {
          byX: minus(plus(plus(byZ, inertialTerm), byPrevious), hessianTerm),
          byPrevious: times(-1, inertialTerm),
        },
      };
    },
  );
  const accumulate = pass<{ x: Field; byZ: Field; weight: number; sums: Field }>(
    'accumulate',
    ({ x, byZ, weight, sums }) => ({
      write: { sums: plus(sums, times(weight, minus(moments(perturbed(x, byZ)), moments(x)))) },
    }),
  );

  const points = [start, ...steps.map(() => zerosLike(start))];
  const gradients = steps.map(() => zerosLike(start));
  for (const [n, { alpha, beta }] of steps.entries()) {
    forward({
      alpha,
      beta,
      x: points[n],
      previous: points[Math.max(0, n - 1)],
      gradient: gradients[n],
      next: points[n + 1],
    });
  }
  const byX = zerosLike(start);
  const byZ = zerosLike(start);
  const byPrevious = zerosLike(start);
  const sums = backend.allocate({ width: area + 1, height: count, planes: clean.planes });
  const target = planesOf(upload(backend, clean));
  pass<{ x: Field; byX: Field }>('error', ({ x }) => ({ write: { byX: minus(x, target) } }))({
    x: points[steps.length],
    byX,
  });
  for (let n = steps.length - 1; n >= 0; n--) {
    const { alpha, beta } = steps[n];
    enterProx({ next: points[n + 1], byX, byZ, alpha });
    accumulate({ x: points[n], byZ, weight: -alpha / (epsilon * clean.data.length), sums });
    if (n > 0) backward({ alpha, beta, x: points[n], gradient: gradients[n], byZ, byX, byPrevious });
    if (backend.saturated) await backend.flush();
  }

  const gradient = { taps: new Float64Array(count * area), weights: new Float64Array(count) };
  const [derivatives] = await backend.read([sums]);
  derivatives.forEach((derivative, entry) => {
    const i = Math.floor(entry / (area + 1)) % count;
    const column = entry % (area + 1);
    if (column === area) gradient.weights[i] += derivative;
    else gradient.taps[i * area + column] += bank.weights[i] * derivative;
  });
  return gradient;
}
