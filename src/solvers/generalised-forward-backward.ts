import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { minus, plus, squaredNorm, times, toExpr } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { mapPending, together } from '../backends/readback.js';
import { isZero, zero } from '../terms/box.js';
import type { Proximable, Smooth } from '../terms/term.js';
import { total } from '../util/numbers.js';
import { checkOptions, numberRule, positive } from '../util/rules.js';
import { configurable, type Iterates, lipschitzOf, needs, type Problem } from './problem.js';
import { descend } from './steps.js';

export interface SplittingOptions {
  /** γ: 1/L by default, and under 2/L. With no smooth term it is 1, and any will do. */
  step?: number;
  /** 1 by default. It may go to 1.5 with a smooth term and a step of 1/L, and to 2 with none. */
  relaxation?: number;
}

const RULES = {
  step: positive,
  relaxation: numberRule('a number between 0 and 2', (value) => value > 0 && value < 2),
};

type Part = { x: Field; reflected: Field; z: Field; mean: Field; point: Field; kept: number };

async function* iterate(
  f: Smooth,
  parts: readonly Proximable[],
  start: Field,
  { step, relaxation = 1 }: SplittingOptions,
): Iterates {
  const gamma = step ?? (isZero(f) ? 1 : 1 / lipschitzOf({ f }, 'Generalised forward-backward'));
  const reflect = pass<{ x: Field; reflected: Field }>('reflect', ({ x }) => ({
    write: { reflected: descend.each(plus(x, x), f.gradient(x), gamma) },
  }));
  const updates = parts.map((g) => ({
    z: copyOf(start),
    point: zerosLike(start),
    update: pass<Part, 'gap' | 'size'>('split prox', ({ x, reflected, z: before, mean, kept }) => {
      const point = g.prox(minus(reflected, before), toExpr(gamma * parts.length));
      const z = plus(before, times(relaxation, minus(point, x)));
      return {
        write: { z, point, mean: plus(times(kept, mean), times(1 / parts.length, z)) },
        sum: { gap: squaredNorm(minus(point, x)), size: squaredNorm(x) },
      };
    }),
  }));
  const reflected = zerosLike(start);
  for (let x = start, mean = zerosLike(start); ; [x, mean] = [mean, x]) {
    reflect({ x, reflected });
    const gaps = updates.map(({ z, point, update }, i) =>
      update({ x, reflected, z, point, mean, kept: Math.sign(i) }),
    );
    const residual = mapPending(together(...gaps), (all) => {
      const gap = total(all.map(({ gap }) => gap));
      return gap && Math.sqrt(gap / Math.max(gap, all[0].size));
    });
    yield { x: updates[0].point, residual };
  }
}

const partsOf = ({ g }: Problem): readonly Proximable[] => g.parts ?? [g];

/**
 * Generalised forward-backward (Raguet, Fadili, Peyré 2013), for f + g₁ + … + gₙ:
 * zᵢ⁺ = zᵢ + λ(prox_nγgᵢ(2x − zᵢ − γ∇f(x)) − x), and x is their mean. It gives the first prox, which meets g₁ exactly.
 */
export const generalisedForwardBackward = configurable<SplittingOptions>(
  'generalised-forward-backward',
  (problem, options) => {
    checkOptions(options, RULES);
    return iterate(problem.f, partsOf(problem), problem.start, options);
  },
);

/** Douglas-Rachford splitting: the same with no smooth term. An f that has a prox joins the others. */
export const douglasRachford = configurable<SplittingOptions>('douglas-rachford', (problem, options) => {
  checkOptions(options, RULES);
  const f = problem.f as Smooth & Proximable;
  const more = isZero(f)
    ? []
    : [
        needs(
          'prox' in f ? f : undefined,
          'Douglas-Rachford',
          'a prox for every term; use generalisedForwardBackward',
        ),
      ];
  return iterate(zero, [...partsOf(problem), ...more], problem.start, options);
});
