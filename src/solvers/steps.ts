import updates from '../../shaders/updates.wgsl';
import type { Field } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { type Expr, type Planes, toExpr } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { type Pass, pass } from '../backends/pass.js';
import type { Proximable, Smooth } from '../terms/term.js';
import type { Steps } from './ipiano-steps.js';
import type { Iterates, Problem } from './problem.js';

export const { descend, extrapolate, towards } = formulasOf(updates);

type Forward = { x: Planes; previous: Planes; gradient: Planes; alpha: Expr | Planes; beta: Expr };

/** x − α gradient + β(x − previous) */
export function forwardPoint({ x, previous, gradient, alpha, beta }: Forward): Planes {
  return descend.each(extrapolate.each(x, previous, beta), gradient, alpha);
}

export function inertialPoint(g: Proximable, args: Forward): Planes {
  return g.prox(forwardPoint(args), args.alpha);
}

/** prox_αg(x − α gradient) */
export function forwardBackwardPoint(g: Proximable, x: Planes, gradient: Planes, alpha: Expr): Planes {
  return g.prox(descend.each(x, gradient, alpha), alpha);
}

/** into = x + t(y − x) */
export function shortenPass(): Pass<{ x: Field; y: Field; t: number; into: Field }> {
  return pass('shorten', ({ x, y, t }) => ({ write: { into: towards.each(x, y, t) } }));
}

export function feasiblePoint(g: Proximable, x: Planes): Planes {
  return g.nearestFeasible?.(x) ?? g.prox(x, toExpr(0));
}

/** A search compares energies, so it must start inside g's domain. */
export function makeFeasible({ g, start }: Problem): void {
  pass<{ x: Field }>('project', ({ x }) => ({ write: { x: feasiblePoint(g, x) } }))({ x: start });
}

export function gradientPass(f: Smooth): Pass<{ x: Field; gradient: Field }> {
  return pass('gradient', ({ x }) => ({ write: { gradient: f.gradient(x) } }));
}

/** x⁺ = prox_αg(x − α∇f(x) + β(x − x⁻)) with steps known beforehand: one sweep an iteration, and two fields. */
export async function* inertialIteration(
  { f, g, start }: Problem,
  steps: Steps | Iterator<Steps, never>,
): Iterates {
  const step = pass<{ x: Field; previous: Field; alpha: number; beta: number }>('inertial step', (args) => ({
    write: { previous: inertialPoint(g, { ...args, gradient: f.gradient(args.x) }) },
  }));
  let x = start;
  let previous = copyOf(start);
  for (;;) {
    const { alpha, beta } = 'next' in steps ? steps.next().value : steps;
    step({ x, previous, alpha, beta });
    [x, previous] = [previous, x];
    yield { x };
  }
}
