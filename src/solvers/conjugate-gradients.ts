import updates from '../../shaders/updates.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import {
  constant,
  dot,
  type Expr,
  minus,
  apply as operate,
  type Planes,
  plus,
  product,
  squaredNorm,
  times,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { mapPending, type Pending } from '../backends/readback.js';
import type { Iterate } from './problem.js';

const { ratio } = formulasOf(updates);

/** A symmetric positive definite system on the free pixels. */
export interface LinearSystem {
  readonly free: Expr;
  /** Ax, for an x that is 0 at pinned pixels. The result is 0 there too. */
  apply(x: Planes): Planes;
  /** x ≈ A⁻¹b */
  precondition(fields: { b: Field; x: Field }): void;
}

export interface CgIterate extends Iterate {
  /** The last step's 8-norm, which is at least its largest change to any sample. */
  readonly change: Pending<number>;
}

/**
 * Preconditioned conjugate gradients (Hestenes, Stiefel 1952), whose step lengths never leave the device.
 * The result starts a solve of `x` in place, where `residual(x)` is b − Ax, and can be used again and again.
 */
export function conjugateGradients(
  { free, apply, precondition }: LinearSystem,
  x: Field,
  residual: (x: Planes) => Planes,
): () => Generator<CgIterate, never> {
  const [r, z, p, q] = [0, 0, 0, 0].map(() => zerosLike(x));
  const begin = pass<{ x: Field; r: Field }>('CG residual', ({ x }) => ({
    write: { r: times(free, residual(x)) },
  }));
  // Two of them, so that the last sum is still there beside the new one.
  const products = [0, 1].map(() =>
    pass<{ r: Field; z: Field }, 'rz'>('CG product', ({ r, z }) => ({ sum: { rz: dot(r, z) } })),
  );
  const turn = pass<{ z: Field; p: Field; now: Field; before: Field; keep: number }>(
    'CG direction',
    ({ z, p, now, before, keep }) => ({
      write: { p: plus(times(free, z), times(keep, times(ratio(now[0], before[0]), p))) },
    }),
  );
  const probe = pass<{ p: Field; q: Field }, 'pq'>('CG curvature', ({ p }) => {
    const q = apply(p);
    return { write: { q }, sum: { pq: dot(p, q) } };
  });
  const move = pass<{ x: Field; r: Field; p: Field; q: Field; now: Field; pq: Field }, 'eighth'>(
    'CG step',
    ({ x, r, p, q, now, pq }) => {
      const alpha = ratio(now[0], pq[0]);
      const change = times(alpha, p);
      // The cap keeps the eighth power within an f32.
      const squares = product(change, change).map((square) => operate('min', square, constant(1e6)));
      return {
        write: { x: plus(x, change), r: minus(r, times(alpha, q)) },
        sum: { eighth: squaredNorm(product(squares, squares)) },
      };
    },
  );
  return function* () {
    begin({ x, r });
    for (let n = 0, before: Field | undefined; ; n++) {
      precondition({ b: r, x: z });
      const now = products[n % 2]({ r, z }).onDevice();
      turn({ z, p, now, before: before ?? now, keep: Math.sign(n) });
      const sums = move({ x, r, p, q, now, pq: probe({ p, q }).onDevice() });
      before = now;
      yield { x, change: mapPending(sums, ({ eighth }) => eighth ** (1 / 8)) };
    }
  };
}
