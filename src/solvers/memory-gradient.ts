import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { dot, minus, squaredNorm } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { type ModelSum, modelSearch, stepSums } from './model-search.js';
import { named, type Solver, smoothProblem } from './problem.js';
import { descend, forwardPoint, gradientPass } from './steps.js';

type Known = { x: Field; previous: Field; gradient: Field };

/**
 * The memory-gradient method (Miele, Cantrell 1969): Newton's step within the plane of the gradient g and the last
 * move s. The curvatures come from differences of gradients, so on a quadratic it is conjugate gradients.
 */
export const memoryGradient: Solver = named('memory-gradient', (problem) => {
  const { f, start } = smoothProblem(problem, 'The memory-gradient method');
  const findGradient = gradientPass(f);
  const previous = copyOf(start);
  let gradient = zerosLike(start);
  let before = zerosLike(start);
  const measure = pass<Known & { before: Field; probe: number }, 'gg' | 'gs' | 'gw' | 'sw' | 'gv'>(
    'curvatures',
    ({ x, previous, gradient, before, probe }) => {
      const s = minus(x, previous);
      const w = minus(gradient, before);
      const v = minus(gradient, f.gradient(descend.each(x, gradient, probe)));
      return {
        sum: {
          gg: squaredNorm(gradient),
          gs: dot(gradient, s),
          gw: dot(gradient, w),
          sw: dot(s, w),
          gv: dot(gradient, v),
        },
      };
    },
  );
  const step = pass<Known & { target: Field; alpha: number; beta: number }, ModelSum>(
    'memory-gradient step',
    (args) => {
      const target = forwardPoint(args);
      const { x, gradient } = args;
      return {
        write: { target, previous: x },
        sum: { rise: dot(gradient, minus(target, x)), ...stepSums(x, target, gradient) },
      };
    },
  );
  let probe: number | undefined;
  return modelSearch(start, {
    energy: f.value,
    async propose(x, tau, target) {
      [gradient, before, probe] = [before, gradient, probe ?? tau];
      findGradient({ x, gradient });
      const [{ gg, gs, gw, sw, gv }] = await read(measure({ x, previous, gradient, before, probe }));
      const gHg = gv / probe;
      const determinant = gHg * sw - gw * gw;
      const inPlane = gHg > 0 && determinant > 1e-6 * gHg * sw;
      const along = gHg > 0 && Number.isFinite(gHg) ? gg / gHg : tau;
      const [alpha, beta] = inPlane
        ? [(gg * sw - gs * gw) / determinant, (gg * gw - gs * gHg) / determinant]
        : [along, 0];
      // A probe that overshot by far makes the next one far too short, so it changes only tenfold.
      probe = Math.max(probe / 10, Math.min(10 * probe, along));
      return step({ x, previous, gradient, target, alpha, beta });
    },
    tau: 1 / (f.lipschitz || 1),
    growth: 2,
  });
});
