import source from '../../shaders/masks.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import { computed, copyOf } from '../backends/computed.js';
import {
  apply,
  constant,
  dot,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  times,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { mapPending, type Pending, read } from '../backends/readback.js';
import { pin } from '../operators/mask.js';
import { chebyshevSteps } from '../solvers/chebyshev.js';
import type { Iterate, Iterates } from '../solvers/problem.js';
import { descend, extrapolate } from '../solvers/steps.js';
import { clamp } from '../util/numbers.js';
import { cgSteps, diffusionSystem, laplacian } from './inpaint/smooth.js';

const { isLoose, looseWeight, follow, maskStep, penalty, presence } = formulasOf(source);

export interface MaskIterate extends Iterate {
  readonly lambda: number;
  /** ½‖u − picture‖² + λ‖c‖₁ for a picture on 0-1, and the share of pixels that the mask amounts to. */
  summary(): Pending<{ energy: number; density: number }>;
}

export interface MaskTarget {
  readonly density: number;
  /** Fixes the paper's λ. Otherwise it is steered to give the density. */
  readonly lambda?: number;
  readonly iterations: number;
}

/** Confidences above 1 overshoot their data, as optimised values will. Far above, the system turns singular. */
const UPPER = 1.45;
/** iPiano's inertia. */
const BETA = 0.9;
/** The fall in c that λ alone causes in a step. */
const FALL = 0.02;
/** The most that c may move in a step. */
const LIMIT = 0.03;
/** A share of c² in the penalty keeps the mask soft for longer, so that it sets in a better arrangement. */
const SOFTENING = 0.43;

const STEER_EVERY = 20;
/** The paper's energy is for a picture on 0-1. */
const SCALE = 1 / 255 ** 2;

/**
 * iPiano on ½‖u(c) − picture‖² + λ‖c‖₁, where u(c) solves (C + (C − I)Δ)u = C picture (Ochs, Chen, Brox, Pock 2014).
 * u and the adjoint state change little in a step, so each gets one multigrid step from where it was.
 */
export async function* optimiseMask(
  picture: Field,
  { density, lambda: fixed, iterations }: MaskTarget,
): Iterates<MaskIterate> {
  const area = picture.width * picture.height;
  const softening = fixed === undefined ? SOFTENING : 0;
  const data = planesOf(picture);
  const c = computed(picture, () => [constant(1)]);
  const previous = copyOf(c);
  const u = copyOf(picture);
  const q = zerosLike(picture);
  const [confidence] = planesOf(c);
  const weight = looseWeight(confidence);
  const system = diffusionSystem(picture, isLoose(confidence), weight);
  const error = minus(planesOf(u), data);
  /** Gives the way to bring u or the adjoint state up to date with the mask. */
  const state = (x: Field, datum: Planes, inflow: (x: Planes) => Planes): (() => void) => {
    const spare = zerosLike(x);
    const repin = pass<{ x: Field; spare: Field }>('follow', ({ x }) => ({
      write: { spare: follow.each(x, confidence, datum, inflow(x)) },
    }));
    const keep = pass<{ x: Field; spare: Field }>('copy', ({ spare }) => ({ write: { x: spare } }));
    const solve = cgSteps(system, x, (planes) => plus(times(weight, minus(datum, planes)), inflow(planes)));
    return () => {
      repin({ x, spare });
      keep({ x, spare });
      solve(1);
    };
  };
  const updateU = state(u, data, (x) => times(-1, laplacian(x)));
  const updateQ = state(
    q,
    data.map(() => constant(0)),
    (x) => minus(error, laplacian(x)),
  );
  const step = pass<{
    c: Field;
    previous: Field;
    u: Field;
    q: Field;
    alpha: number;
    lambda: number;
  }>('mask step', (args) => {
    const gradient = times(SCALE / picture.planes, [
      dot(minus(laplacian(args.u), error), minus(plus(args.q, error), laplacian(args.q))),
    ]);
    return {
      write: {
        previous: args.c,
        c: maskStep.each(
          args.c,
          args.previous,
          gradient,
          args.alpha,
          BETA,
          args.lambda,
          softening,
          LIMIT,
          UPPER,
        ),
      },
    };
  });
  const measure = pass<{ c: Field }, 'squares' | 'mass' | 'count' | 'detail'>('mask summary', ({ c }) => ({
    sum: {
      squares: squaredNorm(error),
      mass: penalty(c[0], softening),
      count: presence(c[0]),
      detail: apply('sqrt', squaredNorm(laplacian(data))),
    },
  }));

  const [{ detail }] = await read(measure({ c }));
  let lambda =
    fixed ?? Math.max(1e-9, (0.014 * SCALE * (detail / area) ** 2) / picture.planes / density ** 2);
  let lastMiss: number | undefined;
  for (let n = 1; ; n++) {
    system.update();
    updateU();
    updateQ();
    // Tying α to λ makes a run the same whatever the contrast. Long steps shake pixels loose, and shorter ones at the end settle them.
    const cooling = 0.04 ** Math.max(0, (n / iterations - 0.6) / 0.4);
    step({ c, previous, u, q, lambda, alpha: (FALL * cooling) / lambda });
    const summary = (): Pending<{ energy: number; density: number }> =>
      mapPending(measure({ c }), ({ squares, mass, count }) => ({
        energy: (SCALE * squares) / picture.planes / 2 + lambda * mass,
        density: count / area,
      }));
    if (fixed === undefined && n % STEER_EVERY === 0 && n >= 3 * STEER_EVERY) {
      // The target oscillates about the density, ever less, because pixels that leave and return find better places.
      const aim = density * (1 + 0.5 * Math.sin(n / 25) * Math.max(0, 1 - n / (0.8 * iterations)));
      const [now] = await read(summary());
      const miss = Math.max(0.01, now.density / aim);
      // The mask responds late to λ, so the change since the last miss damps the correction.
      lambda *= clamp((miss * miss) / (lastMiss ?? miss), 0.5, 2);
      lastMiss = miss;
    }
    yield { x: c, lambda, summary };
  }
}

/** The lowest eigenvalue of the scaled normal equations that the steps are tuned for. */
const LOWEST = 0.04;

/**
 * Grey value optimisation: the values at a mask's pixels whose diffusion is nearest the picture, by least squares.
 * Each value's step is divided by the area that it governs, which bounds the spectrum by 1. It yields the diffusion.
 */
export async function* optimiseValues(picture: Field, free: Expr): Iterates {
  const system = diffusionSystem(picture, free);
  const u = copyOf(picture);
  const previous = copyOf(picture);
  const q = zerosLike(picture);
  const residual = computed(picture, (planes) => planes.map(() => constant(1)));
  const solveU = cgSteps(system, u, (x) => times(-1, laplacian(x)));
  const inflow = (x: Planes): Planes => minus(planesOf(residual), laplacian(x));
  const solveQ = cgSteps(system, q, inflow);
  solveQ(8);
  const areas = planesOf(computed(q, inflow));
  const findResidual = pass<{ u: Field; residual: Field }>('residual', ({ u }) => ({
    write: { residual: minus(u, planesOf(picture)) },
  }));
  const step = pass<{ u: Field; previous: Field; q: Field; alpha: number; beta: number }>(
    'value step',
    ({ u, previous, q, alpha, beta }) => {
      const scaled = inflow(q).map((slope, i) => apply('div', slope, apply('max', areas[i], constant(1))));
      return {
        write: {
          previous: u,
          u: pin.each(u, free, descend.each(extrapolate.each(u, previous, beta), scaled, alpha)),
        },
      };
    },
  );
  solveU(8);
  for (const steps = chebyshevSteps(LOWEST, 1.05, 0); ; ) {
    findResidual({ u, residual });
    solveQ(5);
    step({ u, previous, q, ...steps.next().value });
    solveU(5);
    yield { x: u };
  }
}
