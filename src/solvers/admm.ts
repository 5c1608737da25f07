import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { type Expr, minus, type Planes, plus, times, toExpr } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import type { Iterate, Iterates } from './problem.js';
import { extrapolate } from './steps.js';

/** A term h(Kx) that is split off as z = Kx. */
export interface Split {
  /** Kx, from x or from Hx, whichever is at hand. It may add a constant. */
  apply(x: Planes, blurred: Planes): Planes;
  /** The prox of h. A term that is reweighted takes its weights from `at`, the present Kx. */
  prox(t: Planes, step: Expr, at: Planes): Planes;
  readonly penalty: number;
  /** Zeros, of the shape of z. */
  readonly zeros: Field;
}

export interface SplitProblem {
  readonly splits: readonly Split[];
  /**
   * δ = M⁻¹(Σ Kᵀ pull + ∇f(x)) and then Hδ, from a pull for each split, where f is the energy's smooth part
   * and M ≥ Σ penalty KᵀK + ∇²f.
   */
  correction(x: Planes, pulls: readonly Planes[]): [Planes, Planes];
  readonly start: Field;
  /** H times the start. */
  readonly blurred: Field;
}

export interface AdmmIterate extends Iterate {
  readonly previous: Field;
  readonly blurred: Field;
}

/** One over-relaxed step of a split, from Kx and the split's state. */
export function stepSplit(
  at: Planes,
  s: Planes,
  gamma: number | Expr,
  prox: (t: Planes) => Planes,
): { t: Planes; z: Planes; s: Planes } {
  const t = plus(times(gamma, at), s);
  const z = prox(t);
  return { t, z, s: minus(t, times(gamma, z)) };
}

type Pair = { x: Field; blurred: Field };

/**
 * Linearised ADMM in a metric M that the FFT inverts (after Almeida, Figueiredo 2013), over-relaxed by γ:
 * t = γKx + s, z = prox(t), s⁺ = t − γz, x⁺ = x − M⁻¹(Σ penalty Kᵀ(Kx + t − 2z) + ∇f(x)).
 * Hx is carried along with x, which saves two transforms. With inertia β, all is done at x + β(x − x⁻).
 */
export async function* admm(
  { splits, correction, start, blurred }: SplitProblem,
  gamma: number,
  beta: number,
): Iterates<AdmmIterate> {
  const parts = splits.map(({ apply, prox, penalty, zeros }) => {
    const fields = { s: zeros, pull: zerosLike(zeros) };
    pass<Pair & typeof fields>('start split', ({ x, blurred }) => ({
      write: { s: times(1 - gamma, apply(x, blurred)) },
    }))({ x: start, blurred, ...fields });
    const update = pass<Pair & typeof fields>('update split', ({ x, blurred, s }) => {
      const at = apply(x, blurred);
      const { t, z, s: next } = stepSplit(at, s, gamma, (point) => prox(point, toExpr(1 / penalty), at));
      return {
        write: { s: next, pull: times(penalty, plus(minus(at, z), minus(t, z))) },
      };
    });
    return { pull: fields.pull, update: (point: Pair) => update({ ...point, ...fields }) };
  });
  const pulls = Object.fromEntries(parts.map(({ pull }, i) => [i, pull]));
  const move = pass<Record<string, Field>>('ADMM step', (args) => {
    const [delta, blurredDelta] = correction(
      args.x,
      parts.map((_, i) => args[i]),
    );
    return { write: { into: minus(args.x, delta), blurredInto: minus(args.blurred, blurredDelta) } };
  });
  const push = pass<{ now: Field; before: Field }>('inertia', ({ now, before }) => ({
    write: { before: extrapolate.each(now, before, beta) },
  }));

  let [now, before]: Pair[] = [
    { x: start, blurred },
    { x: copyOf(start), blurred: copyOf(blurred) },
  ];
  for (;;) {
    if (beta > 0)
      for (const name of ['x', 'blurred'] as const) push({ now: now[name], before: before[name] });
    const point = beta > 0 ? before : now;
    for (const { update } of parts) update(point);
    move({ ...point, ...pulls, into: before.x, blurredInto: before.blurred });
    [now, before] = [before, now];
    yield { ...now, previous: before.x };
  }
}
