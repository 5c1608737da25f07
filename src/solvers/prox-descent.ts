import { type Field, zerosLike } from '../backends/backend.js';
import { copyPass } from '../backends/computed.js';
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
const GAP = 0.1;
/** The gap is checked after this many inner iterations, since each check is a readback. */
const CHECK_EVERY = 10;
/** The cap on inner iterations for one step. */
const MOST_INNER = 2000;
/** How many rounds of the power method estimate the Jacobian's norm at each step. */
const POWER_ROUNDS = 5;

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
  const [value, p, tangentPoint, first, second] = [0, 0, 0, 0, 0].map(() =>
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
  const powerStep = pass<{ x: Field; from: Field; into: Field; factor: number }, 'before' | 'after'>(
    'power method',
    ({ x, from, factor }) => {
      const { apply, adjoint } = inner.jacobian(x);
      const unit = times(factor, from);
      const into = adjoint(apply(unit));
      return { write: { into }, sum: { before: squaredNorm(unit), after: squaredNorm(into) } };
    },
  );
  const ascend = pass<
    At & Record<'p' | 'tangentPoint' | 'from' | 'into', Field> & { rate: number; beta: number }
  >('dual ascent', ({ x, value, tau, p, from, rate, beta }) => {
    const { dual, primal: tangentPoint } = conjugateProx(
      outer,
      plus(from, times(rate, linearised(x, value, primal(x, from, tau)))),
      rate,
    );
    return { write: { p: dual, tangentPoint, into: extrapolate.each(dual, p, beta) } };
  });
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
  // p is a subgradient of h at `tangentPoint`, so the gap is how far h lies above that tangent.
  const measureGap = pass<Record<'x' | 'value' | 'p' | 'tangentPoint' | 'target', Field>, 'rise' | 'gap'>(
    'model gap',
    ({ x, value, p, tangentPoint, target }) => {
      const model = linearised(x, value, target);
      const above = (other: Planes): Expr => apply('sub', outer.value(model), outer.value(other));
      return {
        sum: { rise: above(value), gap: sum([above(tangentPoint), dot(p, minus(tangentPoint, model))]) },
      };
    },
  );
  const restart = copyPass();

  let length = 1;
  /** ‖F′(x)‖², by the power method from its last direction. */
  async function squaredNormAt(x: Field): Promise<number> {
    let estimate = 0;
    for (let round = 0; round < POWER_ROUNDS; round++) {
      const [{ before, after }] = await read(
        powerStep({ x, from: probes[0], into: probes[1], factor: 1 / length }),
      );
      if (!(after > 0)) break;
      estimate = Math.sqrt(after / before);
      length = Math.sqrt(after);
      probes.reverse();
    }
    return 1.1 * estimate || 1;
  }

  makeFeasible(problem);
  return modelSearch(start, {
    energy: energyOf(problem),
    async propose(x, tau, target) {
      evaluate({ x, value });
      restart({ from: p, into: first });
      const rate = 1 / (tau * (await squaredNormAt(x)));
      const schedule = momenta();
      for (let taken = 1, from = first, into = second; ; [taken, from, into] = [taken + 1, into, from]) {
        ascend({ x, value, tau, p, tangentPoint, from, into, rate, beta: schedule.next().value.beta });
        if (taken % CHECK_EVERY > 0) continue;
        const [sums, model] = await read(
          recover({ x, p, tau, target }),
          measureGap({ x, value, p, tangentPoint, target }),
        );
        const rise = sums.rise + model.rise + sums.move / (2 * tau);
        if (model.gap <= -GAP * rise || taken >= MOST_INNER) return known({ ...sums, rise });
      }
    },
    tau: 1,
    growth: 2,
  });
});
