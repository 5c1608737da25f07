import { checkOptions, numberRule, positive } from '../util/rules.js';
import type { Steps } from './ipiano-steps.js';
import { optimalSteps } from './ipiasco.js';
import { configurable, needs, smoothProblem } from './problem.js';
import { inertialIteration } from './steps.js';

const RULES = {
  alpha: positive,
  beta: numberRule('a number from 0 to under 1', (beta) => beta >= 0 && beta < 1),
};

/**
 * The heavy-ball method (Polyak 1964): x⁺ = x − α∇f(x) + β(x − x⁻). For a strongly convex f the steps are his,
 * the best for a quadratic. Otherwise β is 0.8, and α is as long as is safe for any f.
 */
export const heavyBall = configurable<Partial<Steps>>('heavy-ball', (given, options) => {
  checkOptions(options, RULES);
  const problem = smoothProblem(given, 'The heavy-ball method');
  const { beta = 0.8, alpha } = options;
  if (alpha) return inertialIteration(problem, { alpha, beta });
  const lipschitz = needs(
    problem.f.lipschitz,
    'The heavy-ball method',
    'a Lipschitz constant for the gradient of f, or alpha',
  );
  const isOptimal = problem.f.convexity && options.beta === undefined;
  return inertialIteration(
    problem,
    isOptimal ? optimalSteps(problem.f, problem.g) : { alpha: (1.99 * (1 - beta)) / lipschitz, beta },
  );
});
