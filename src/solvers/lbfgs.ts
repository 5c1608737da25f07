import { type Field, zerosLike } from '../backends/backend.js';
import { apply, dot, minus } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { checkOptions } from '../util/rules.js';
import { CurvatureMemory, MEMORY_RULES, type MemoryOptions } from './curvature-memory.js';
import { type ModelSum, modelSearch, stepSums } from './model-search.js';
import { configurable, smoothProblem } from './problem.js';
import { gradientPass } from './steps.js';

/** L-BFGS (Liu, Nocedal 1989): a search along −H∇f(x), where H is learned from the last few gradients. */
export const lbfgs = configurable<MemoryOptions>('lbfgs', (problem, options) => {
  checkOptions(options, MEMORY_RULES);
  const { f, start } = smoothProblem(problem, 'L-BFGS');
  const findGradient = gradientPass(f);
  const gradient = zerosLike(start);
  const memory = new CurvatureMemory(start, options);
  const step = pass<{ x: Field; gradient: Field; target: Field }, ModelSum>(
    'L-BFGS step',
    ({ x, gradient, target: q }) => {
      const target = minus(x, q);
      return {
        write: { target },
        sum: { rise: apply('neg', dot(gradient, q)), ...stepSums(x, target, gradient) },
      };
    },
  );
  return modelSearch(start, {
    energy: f.value,
    async propose(x, tau, target) {
      findGradient({ x, gradient });
      await memory.learn(x, gradient);
      memory.apply(gradient, target, tau);
      return step({ x, gradient, target });
    },
    tau: 1 / (f.lipschitz || 1),
    growth: 2,
  });
});
