import { type Field, zerosLike } from '../backends/backend.js';
import {
  apply,
  dot,
  type Expr,
  minus,
  type Planes,
  plus,
  squaredNorm,
  sum,
  times,
} from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { known, read } from '../backends/readback.js';
import { isComposite } from '../terms/composite.js';
import { conjugateProx } from '../terms/rules.js';
import { Random } from '../util/random.js';
import { momenta } from './fista.js';
import { type ModelSum, modelSearch, stepSums } from './model-search.js';
import { energyOf, named, needs, type Solver } from './problem.js';
import { extrapolate, forwardBackwardPoint, makeFeasible } from './steps.js';

/** The subproblem is solved until its duality gap is under this share of the model's fall. */
const [GAP, CHECK_EVERY, MOST_INNER, POWER_ROUNDS] = [0.1, 10, 2000, 5];

type At = { x: Field; value: Field; tau: number };

/**
 * ProxDescent (Lewis, Wright 2016), for g(x) + h(F(x)): the model has F linearised. Its minimiser is found by FISTA on
 * the dual, which starts from the last one's answer. With a quadratic h this is Levenberg-Marquardt.
 */
export const proxDescent: Solver = named('prox-descent', (problem) => {
  const { f, g, start } = problem;
  const { outer, inner } = needs(
    isComposite(f) ? f : undefined,
    'ProxDescent',
    'f to be a composite(outer, inner)',
  );
  for (const term of [outer, g]) needs(term.convexity, 'ProxDescent', 'the outer term and g to be convex');
  const { backend } = start;
  const [value, p, touched, first, second] = [0, 0, 0, 0, 0].map(() =>
    backend.allocate(inner.range ?? start),
  );
  const random = new Random(1);
  const probes = [
    backend.allocate(
      start,
      Float64Array.from({ length: start.width * start.height * start.planes }, () => random.normal()),
    ),
    zerosLike(start),
  ];
  const primal = (x: Planes, dual: Planes, tau: Expr): Planes =>
    forwardBackwardPoint(g, x, inner.jacobian(x).adjoint(dual), tau);
  const linearised = (x: Planes, value: Planes, u: Planes): Planes =>
    plus(value, inner.jacobian(x).apply(minus(u, x)));

  const evaluate = pass<{ x: Field; value: Field }>('inner map', ({ x }) => ({
    write: { value: inner.apply(x) },
  }));
  const stretch = pass<{ x: Field; from: Field; into: Field; factor: number }, 'before' | 'after'>(
    'power method',
    ({ x, from, factor }) => {
      const { apply, adjoint } = inner.jacobian(x);
      const [unit, into] = [times(factor, from), adjoint(apply(times(factor, from)))];
      return { write: { into }, sum: { before: squaredNorm(unit), after: squaredNorm(into) } };
    },
  );
  const ascend = pass<At & Record<'p' | 'touched' | 'from' | 'into', Field> & { rate: number; beta: number }>(
    'dual ascent',
    ({ x, value, tau, p, from, rate, beta }) => {
      const { dual, primal: touched } = conjugateProx(
        outer,
        plus(from, times(rate, linearised(x, value, primal(x, from, tau)))),
        rate,
      );
      return { write: { p: dual, touched, into: extrapolate.each(dual, p, beta) } };
    },
  );
  const recover = pass<{ x: Field; p: Field; tau: number; target: Field }, ModelSum>(
    'model minimiser',
    ({ x, p, tau }) => {
      const target = primal(x, p, tau);
      return {
        write: { target },
        sum: {
          rise: apply('sub', g.value(target), g.value(x)),
          ...stepSums(x, target, inner.jacobian(x).adjoint(p)),
        },
      };
    },
  );
  // p is a subgradient of h at `touched`, so the gap is how far h lies above that tangent.
  const judge = pass<Record<'x' | 'value' | 'p' | 'touched' | 'target', Field>, 'rise' | 'gap'>(
    'model gap',
    ({ x, value, p, touched, target }) => {
      const model = linearised(x, value, target);
      const above = (other: Planes): Expr => apply('sub', outer.value(model), outer.value(other));
      return { sum: { rise: above(value), gap: sum([above(touched), dot(p, minus(touched, model))]) } };
    },
  );
  const restart = pass<{ p: Field; into: Field }>('copy', ({ p }) => ({ write: { into: p } }));

  let length = 1;
  /** ‖F′(x)‖², by the power method from its last direction. */
  async function squaredNormAt(x: Field): Promise<number> {
    let estimate = 0;
    for (let round = 0; round < POWER_ROUNDS; round++) {
      const [{ before, after }] = await read(
        stretch({ x, from: probes[0], into: probes[1], factor: 1 / length }),
      );
      if (!(after > 0)) break;
      [estimate, length] = [Math.sqrt(after / before), Math.sqrt(after)];
      probes.reverse();
    }
    return 1.1 * estimate || 1;
  }

  makeFeasible(problem);
  return modelSearch(start, {
    energy: energyOf(problem),
    async propose(x, tau, target) {
      evaluate({ x, value });
      restart({ p, into: first });
      const [rate, schedule] = [1 / (tau * (await squaredNormAt(x))), momenta()];
      for (let [taken, from, into] = [1, first, second]; ; [taken, from, into] = [taken + 1, into, from]) {
        ascend({ x, value, tau, p, touched, from, into, rate, beta: schedule.next().value.beta });
        if (taken % CHECK_EVERY > 0) continue;
        const [sums, model] = await read(
          recover({ x, p, tau, target }),
          judge({ x, value, p, touched, target }),
        );
        const rise = sums.rise + model.rise + sums.move / (2 * tau);
        if (model.gap <= -GAP * rise || taken >= MOST_INNER) return known({ ...sums, rise });
      }
    },
    tau: 1,
    growth: 2,
  });
});
