import updates from '../../shaders/updates.wgsl';
import type { Field } from '../backends/backend.js';
import { constant, dot, minus } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { type ModelSum, modelSearch, stepSums } from './model-search.js';
import { named, needs, type Solver } from './problem.js';

const { burgStep } = formulasOf(updates);

/**
 * The Bregman gradient method under Burg's entropy (Ochs, Fadili, Brox 2019): ũ = u/(1 + τu∇f(u)), then an
 * Armijo search along ũ − u. It minimises f over u > 0, with no Lipschitz constant.
 */
export const bregman: Solver = named('bregman', ({ f, g, start }) => {
  const [lower, upper] = g.bounds ?? [];
  needs(
    (lower !== undefined && lower <= 0 && upper === Number.POSITIVE_INFINITY) || undefined,
    'The Bregman method',
    'g to be absent or box(0), since it keeps x positive by itself',
  );
  const step = pass<{ x: Field; target: Field; tau: number }, ModelSum>('Bregman step', ({ x, tau }) => {
    const gradient = f.gradient(x);
    const target = burgStep.each(x, gradient, tau);
    return {
      write: { target },
      sum: { rise: dot(gradient, minus(target, x)), ...stepSums(x, target, gradient) },
    };
  });
  pass<{ x: Field }>('make positive', ({ x }) => ({
    write: { x: burgStep.each(x, constant(0), constant(0)) },
  }))({ x: start });
  return modelSearch(start, {
    energy: f.value,
    propose: (x, tau, target) => step({ x, tau, target }),
    tau: 0.01,
    growth: 1.3,
  });
});
