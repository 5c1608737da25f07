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
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending, together } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import { gradient } from '../../operators/gradient.js';
import { complement, type Mask, maskOperator } from '../../operators/mask.js';
import { type CgIterate, conjugateGradients, type LinearSystem } from '../../solvers/conjugate-gradients.js';
import type { Run } from '../../solvers/driver.js';
import { Multigrid } from '../../solvers/multigrid.js';
import type { Problem } from '../../solvers/problem.js';
import { leastSquares, quadratic } from '../../terms/quadratic.js';
import type { Proximable } from '../../terms/term.js';
import { gaussianNoise, noiseless, proximableDataTerm } from '../forward.js';

/** A picture with holes. `x` has the known pixels and any guess elsewhere, and is filled in place. */
export interface Masked {
  readonly x: Field;
  readonly mask: Mask;
}

export const masked = (x: Field, free: Expr): Masked => ({ x, mask: maskOperator(free, x) });

/** The constraint that keeps the known pixels of `data`. Its pixels in the holes do not matter. */
export function knownPixels(data: Field, mask: Mask): Proximable {
  return proximableDataTerm({ data, operator: mask, noise: noiseless });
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

/** Gives the way to take a few steps of conjugate gradients, from wherever `x` then is. */
export function cgSteps(...args: Parameters<typeof conjugateGradients>): (count: number) => void {
  const solve = conjugateGradients(...args);
  return (count) => {
    const steps = solve();
    for (let n = 0; n < count; n++) steps.next();
  };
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
export function solveDiffusion({ x, mask: { free } }: Masked): Run<CgIterate, Samples> {
  return solveLinear(diffusionSystem(x, free), x, laplacian, leastSquares(gradient).value);
}

/**
 * Minimises ½‖Δu‖² + tension/2 ‖∇u‖² over the holes. It is biharmonic across holes narrower than 1/√tension,
 * and diffusion across wider ones, where a biharmonic surface would swing far past the data. `jumps` are
 * differences that cost nothing.
 */
export function solveSpline(
  { x, mask: { free } }: Masked,
  tension: number,
  jumps?: Planes,
): Run<CgIterate, Samples> {
  const force = (u: Planes, slopes?: Planes): Planes => {
    const curvature = stored(slopes ? misfitTo(slopes, u) : laplacian(u));
    return plus(laplacian(curvature), times(tension, curvature));
  };
  // The system is near a product of two diffusions, so a cycle of each preconditions it.
  const multigrid = Multigrid.on(x, free);
  const halfway = zerosLike(x);
  const second = tension > 0 ? Multigrid.on(x, free, tension) : multigrid;
  const clearKnown = pass<{ x: Field }>('mask', ({ x }) => ({ write: { x: times(free, x) } }));
  const precondition: LinearSystem['precondition'] = ({ b, x: into }) => {
    multigrid.cycle({ b, x: halfway });
    clearKnown({ x: halfway });
    second.cycle({ b: halfway, x: into });
  };
  const density = (u: Planes): Expr =>
    apply('add', quadratic(squaredNorm(laplacian(u)), 1), quadratic(squaredNorm(gradient.apply(u)), tension));
  return solveLinear(
    { free, apply: (p) => times(free, force(p)), precondition },
    x,
    (u) => force(u, jumps),
    density,
  );
}

/** Steps on ½‖∇u − slopes‖² + weight/2 ‖u − guide‖² over the holes (Pérez, Gangnet, Blake 2003). */
export function blend(
  { x, mask: { free } }: Masked,
  slopes: Planes,
  guide: Planes,
  weight: number,
  count: number,
): void {
  cgSteps(diffusionSystem(x, free, weight), x, (u) =>
    minus(times(weight, minus(guide, u)), misfitTo(slopes, u)),
  )(count);
}

/** The iPiasco paper's model: ½‖∇u‖² + λ/2 ‖u − known‖² at known pixels + ε/2 ‖u‖². */
export function softDiffusion({ x, mask }: Masked, lambda: number, epsilon: number): Problem {
  const data = proximableDataTerm({
    data: computed(x, mask.apply),
    operator: mask,
    noise: gaussianNoise(lambda),
  });
  const g: Proximable = {
    value: (u) => apply('add', data.value(u), quadratic(squaredNorm(u), epsilon)),
    // Adding ε/2 ‖u‖² to a term shrinks both the argument and the step of its prox.
    prox(z, step) {
      const shrinkage = apply(
        'div',
        constant(1),
        apply('add', constant(1), apply('mul', step as Expr, epsilon)),
      );
      return data.prox(times(shrinkage, z), apply('mul', shrinkage, step as Expr));
    },
    convexity: epsilon,
  };
  return { f: leastSquares(gradient), g, start: copyOf(x) };
}

/** How well known pixels support each place, from 1 near them to 0 deep in a large hole. */
export function supportOf({ x, mask: { free } }: Masked): Expr {
  const nearness = computed(x, () => [complement(free)]);
  const leak = 1 / 36;
  cgSteps(diffusionSystem(nearness, free, leak), nearness, (u) =>
    times(-1, plus(laplacian(u), times(leak, u))),
  )(4);
  return formulasOf(diffusion).support(planesOf(nearness)[0]);
}
