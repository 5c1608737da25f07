import { type Field, zerosLike } from '../backends/backend.js';
import { apply, dot, type Expr, minus, type Planes, sum } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { mapPending } from '../backends/readback.js';
import type { Proximable } from '../terms/term.js';
import { checkOptions, numberRule, positive } from '../util/rules.js';
import { type ModelSum, modelSearch, stepSums } from './model-search.js';
import {
  configurable,
  energyOf,
  type Iterates,
  named,
  needs,
  type Problem,
  type Solver,
  smoothProblem,
} from './problem.js';
import { extrapolate, forwardBackwardPoint, gradientPass, makeFeasible } from './steps.js';

export interface ForwardBackwardOptions {
  /** A fixed step size, in place of the search. It converges below 2/L. */
  step?: number;
  /** With a fixed step: the share of it that is taken. */
  relaxation?: number;
}

const RULES = {
  step: positive,
  relaxation: numberRule('a number above 0 and up to 1', (share) => share > 0 && share <= 1),
};

/** The search on the model ⟨∇f(x), ·⟩ + g + ‖· − x‖²/2τ, where `gAt` may give another convex g for each x. */
function proximalGradientSearch(problem: Problem, gAt: (x: Planes) => Proximable): Iterates {
  const { f, start } = problem;
  const findGradient = gradientPass(f);
  const gradient = zerosLike(start);
  const step = pass<{ x: Field; gradient: Field; target: Field; tau: number }, ModelSum>(
    'forward-backward',
    ({ x, gradient, tau }) => {
      const g = gAt(x);
      const target = forwardBackwardPoint(g, x, gradient, tau);
      const rise: Expr = sum([dot(gradient, minus(target, x)), apply('sub', g.value(target), g.value(x))]);
      return { write: { target }, sum: { rise, ...stepSums(x, target, gradient) } };
    },
  );
  return modelSearch(start, {
    energy: energyOf(problem),
    propose(x, tau, target) {
      findGradient({ x, gradient });
      return mapPending(step({ x, gradient, target, tau }), (sums) => ({
        ...sums,
        rise: sums.rise + sums.move / (2 * tau),
      }));
    },
    tau: 1 / (f.lipschitz || 1),
    growth: 1.3,
  });
}

async function* fixedSteps({ f, g, start }: Problem, alpha: number, relaxation: number): Iterates {
  const step = pass<{ x: Field; into: Field; alpha: number; past: number }>(
    'forward-backward',
    ({ x, alpha, past }) => ({
      write: { into: extrapolate.each(forwardBackwardPoint(g, x, f.gradient(x), alpha), x, past) },
    }),
  );
  for (let x = start, into = zerosLike(start); ; [x, into] = [into, x]) {
    step({ x, into, alpha, past: relaxation - 1 });
    yield { x: into };
  }
}

/** Forward-backward splitting: x⁺ = prox_τg(x − τ∇f(x)), with Armijo's search or, as ISTA, with a fixed `step`. */
export const forwardBackward = configurable<ForwardBackwardOptions>(
  'forward-backward',
  (problem, options) => {
    checkOptions(options, RULES);
    const { step, relaxation = 1 } = options;
    if (step || options.relaxation)
      return fixedSteps(problem, needs(step, 'A relaxation', 'a fixed step'), relaxation);
    needs(problem.g.convexity, "Forward-backward's search", 'a convex g; give a fixed step, or use ipiano');
    makeFeasible(problem);
    return proximalGradientSearch(problem, () => problem.g);
  },
);

/** Gradient descent, x⁺ = x − τ∇f(x), with the same choice of steps. */
export const gradientDescent = configurable<ForwardBackwardOptions>('gradient-descent', (problem, options) =>
  forwardBackward.with(options)(smoothProblem(problem, 'Gradient descent')),
);

/** Iterative reweighting (Ochs, Fadili, Brox 2019): forward-backward on the convex term that touches g at x from above. */
export const reweighted: Solver = named('reweighted', (problem) =>
  proximalGradientSearch(
    problem,
    needs(
      problem.g.touching,
      'The reweighted method',
      'a g that convex terms touch from above, such as logNorm',
    ),
  ),
);
