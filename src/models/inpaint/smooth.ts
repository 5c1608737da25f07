import diffusion from '../../../shaders/diffusion.wgsl';
import { type Field, zerosLike } from '../../backends/backend.js';
import { computed, copyOf } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending, together } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import { gradient } from '../../operators/gradient.js';
import { type CgIterate, conjugateGradients, type LinearSystem } from '../../solvers/conjugate-gradients.js';
import type { Run } from '../../solvers/driver.js';
import { Multigrid } from '../../solvers/multigrid.js';
import type { Problem } from '../../solvers/problem.js';
import { leastSquares, quadratic, weightedDistance } from '../../terms/quadratic.js';

/** A picture with holes. `x` has the known pixels and any guess elsewhere, and is filled in place. */
export interface Holed {
  readonly x: Field;
  /** 1 in the holes, and 0 elsewhere. */
  readonly free: Expr;
}

/** ∇ᵀ∇: minus the Laplacian. */
export const laplacian = (x: Planes): Planes => gradient.adjoint(gradient.apply(x));

/** The gradient of ½‖∇u − slopes‖². */
const misfitTo = (slopes: Planes, u: Planes): Planes => gradient.adjoint(minus(gradient.apply(u), slopes));

export function diffusionSystem(
  like: Field,
  free: Expr,
  weight?: Expr | number,
): LinearSystem & { update(): void } {
  const multigrid = Multigrid.on(like, free, weight);
  return { free, apply: (p) => multigrid.apply(p), precondition: multigrid.cycle, update: multigrid.update };
}

/** The residual is the last step's largest change, as a share of white. */
function solveLinear(
  system: LinearSystem,
  x: Field,
  force: (x: Planes) => Planes,
  density: (x: Planes) => Expr,
): Run<CgIterate, Samples> {
  const steps = conjugateGradients(system, x, (planes) => times(-1, force(planes)))();
  const energy = pass<{ x: Field }, 'energy'>('energy', ({ x }) => ({ sum: { energy: density(x) } }));
  return {
    iterates: (async function* () {
      return yield* steps;
    })(),
    measure: ({ change }) =>
      mapPending(together(energy({ x }), change), ([{ energy }, levels]) => ({
        energy,
        residual: levels / 255,
      })),
    result: () => contents(x),
    brief: true,
  };
}

/** Minimises ½‖∇u‖² over the holes: homogeneous diffusion. */
export function solveDiffusion({ x, free }: Holed): Run<CgIterate, Samples> {
  return solveLinear(diffusionSystem(x, free), x, laplacian, leastSquares(gradient).value);
}

/**
 * Minimises ½‖Δu‖² + tension/2 ‖∇u‖² over the holes. It is biharmonic across holes narrower than 1/√tension,
 * and diffusion across wider ones, where a biharmonic surface would swing far past the data. `steps` are
 * differences that cost nothing.
 */
export function solveSpline({ x, free }: Holed, tension: number, steps?: Planes): Run<CgIterate, Samples> {
  const force = (u: Planes, slopes?: Planes): Planes => {
    const curvature = stored(slopes ? misfitTo(slopes, u) : laplacian(u));
    return plus(laplacian(curvature), times(tension, curvature));
  };
  // The system is near a product of two diffusions, so a cycle of each preconditions it.
  const [multigrid, halfway] = [Multigrid.on(x, free), zerosLike(x)];
  const second = tension > 0 ? Multigrid.on(x, free, tension) : multigrid;
  const mask = pass<{ x: Field }>('mask', ({ x }) => ({ write: { x: times(free, x) } }));
  const precondition: LinearSystem['precondition'] = ({ b, x: into }) => {
    multigrid.cycle({ b, x: halfway });
    mask({ x: halfway });
    second.cycle({ b: halfway, x: into });
  };
  const density = (u: Planes): Expr =>
    apply('add', quadratic(squaredNorm(laplacian(u)), 1), quadratic(squaredNorm(gradient.apply(u)), tension));
  return solveLinear(
    { free, apply: (p) => times(free, force(p)), precondition },
    x,
    (u) => force(u, steps),
    density,
  );
}

/** Steps on ½‖∇u − slopes‖² + hold/2 ‖u − guide‖² over the holes (Pérez, Gangnet, Blake 2003). */
export function blend({ x, free }: Holed, slopes: Planes, guide: Planes, hold: number, count: number): void {
  const steps = conjugateGradients(diffusionSystem(x, free, hold), x, (u) =>
    minus(times(hold, minus(guide, u)), misfitTo(slopes, u)),
  )();
  for (let n = 0; n < count; n++) steps.next();
}

/** The iPiasco paper's model: ½‖∇u‖² + λ/2 ‖u − known‖² at known pixels + ε/2 ‖u‖². */
export function softDiffusion({ x, free }: Holed, lambda: number, epsilon: number): Problem {
  const [trust] = times(lambda, minus([constant(1)], [free]));
  const weight = apply('add', trust, toExpr(epsilon));
  const known = planesOf(x);
  const value = (u: Planes): Expr =>
    apply('add', quadratic(squaredNorm(minus(u, known)), trust), quadratic(squaredNorm(u), epsilon));
  const g = {
    ...weightedDistance(times(apply('div', trust, weight), known), [weight]),
    value,
    convexity: epsilon,
  };
  return { f: leastSquares(gradient), g, start: copyOf(x) };
}

/** How well known pixels support each place, from 1 near them to 0 deep in a large hole. */
export function supportOf({ x, free }: Holed): Expr {
  const [nearness, leak] = [computed(x, () => minus([constant(1)], [free])), 1 / 36];
  const steps = conjugateGradients(diffusionSystem(nearness, free, leak), nearness, (u) =>
    times(-1, plus(laplacian(u), times(leak, u))),
  )();
  for (let n = 0; n < 4; n++) steps.next();
  return formula(diffusion, 'support')(planesOf(nearness)[0]);
}
