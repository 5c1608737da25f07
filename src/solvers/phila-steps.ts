import updates from '../../shaders/updates.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import {
  dot,
  minus,
  type Planes,
  plus,
  product,
  quotient,
  squaredNorm,
  times,
  toExpr,
} from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { clamp } from '../util/numbers.js';
import { checkOptions, flag, oneOf, positive } from '../util/rules.js';
import { needs, type Problem } from './problem.js';
import { forwardBackwardPoint } from './steps.js';

export interface PhilaOptions {
  /**
   * The step size: `l` is 1.99/L; `bb1` and `bb2`, the default, are Barzilai and Borwein's; `cg` is the exact
   * step along the conjugate direction, for a quadratic f.
   */
  rule?: 'l' | 'bb1' | 'bb2' | 'cg';
  /** Scale each sample's step by x over the positive part of ∇f. It suits problems with x ≥ 0. */
  metric?: boolean;
  /** With `false`, β is 0 throughout, which is the method VMILA. */
  inertia?: boolean;
  /** The step size of the rule `l`, and the others' first. By default it is 1.99/L. */
  step?: number;
}

interface Choice {
  alpha: number;
  beta: number;
  /** ‖x − x⁻‖² */
  lastMove: number;
}

const splitScale = formula(updates, 'split_scale');
const RULES = { rule: oneOf(['l', 'bb1', 'bb2', 'cg']), metric: flag, inertia: flag, step: positive };
const [SHORTEST, LONGEST, MOST_INERTIA] = [1e-5, 1e5, 1.5];

type Fields = { x: Field; previous: Field; gradient: Field; r: Field; scale?: Field };
/** With s = x − x⁻, r the least subgradient and w = r − r⁻. Products of two s, or of none, are in the metric. */
type Products = 'ss' | 'sw' | 'ww' | 'wr' | 'sr' | 'lastMove';

const scaled = (planes: Planes, scale: Planes | undefined): Planes =>
  scale ? product(planes, scale) : planes;

/** Phila's α and β at each point, given that `gradient` holds ∇f there. `scaling` has D⁻¹, if there is a metric. */
export function philaSteps(
  { f, g, start }: Problem,
  gradient: Field,
  options: PhilaOptions,
): { choose(x: Field, previous: Field): Promise<Choice>; scaling: { scale?: Field } } {
  checkOptions(options, RULES);
  const { rule = 'bb2', metric = false, inertia = true } = options;
  needs(g.leastSubgradient ?? g.convexity, 'Phila', 'a convex g; use ipiano');
  // Where g does not know its least subgradient, a short forward-backward step shows it.
  const least =
    g.leastSubgradient ??
    ((x: Planes, slope: Planes): Planes =>
      times(2 / plainStep, minus(x, forwardBackwardPoint(g, x, slope, toExpr(plainStep / 2)))));
  const plainStep =
    options.step ??
    1.99 /
      (rule === 'l'
        ? needs(f.lipschitz, 'Phila-L', 'a Lipschitz constant; use the rule bb2')
        : f.lipschitz || 2);
  const positivePart =
    metric &&
    needs(
      g.separable ? f.positivePart : undefined,
      "Phila's metric",
      'a separable g, and an f with a positive part',
    );
  const scaling = metric ? { scale: zerosLike(start) } : {};
  const fields = { gradient, r: zerosLike(start), ...scaling };

  const findMetric = pass<{ x: Field; scale: Field; bound: number }>('Phila metric', ({ x, bound }) => ({
    write: { scale: splitScale.each(x, positivePart ? positivePart(x) : x, bound) },
  }));
  const findProducts = pass<Fields, Products>(
    'Phila products',
    ({ x, previous, gradient, r: before, scale }) => {
      const r = least(x, gradient);
      const [s, w] = [minus(x, previous), minus(r, before)];
      const inMetric = {
        ss: dot(s, scale ? quotient(s, scale) : s),
        ww: dot(w, scaled(w, scale)),
        wr: dot(scaled(w, scale), r),
      };
      return { write: { r }, sum: { ...inMetric, sw: dot(s, w), sr: dot(s, r), lastMove: squaredNorm(s) } };
    },
  );
  const findCurvature = pass<Fields & { share: number }, 'slope' | 'curvature'>(
    'Phila curvature',
    ({ x, previous, gradient, r, scale, share }) => {
      const p = minus(times(share, minus(x, previous)), scaled(r, scale));
      return { sum: { slope: dot(r, p), curvature: dot(p, minus(f.gradient(plus(x, p)), gradient)) } };
    },
  );

  let [iteration, alpha] = [0, plainStep];
  async function choose(x: Field, previous: Field): Promise<Choice> {
    // The bound tends to 1, as the proof of convergence needs, but too slowly to get in the way.
    if (scaling.scale)
      findMetric({ x, scale: scaling.scale, bound: Math.sqrt(1 + 1e10 / (++iteration) ** 2) });
    const [{ ss, sw, ww, wr, sr, lastMove }] = await read(findProducts({ x, previous, ...fields }));
    const curved = sw > 0;
    if (rule === 'cg') {
      const share = curved && inertia ? Math.max(0, wr / sw) : 0;
      const [{ slope, curvature }] = await read(findCurvature({ x, previous, ...fields, share }));
      if (curvature > 0) alpha = clamp(-slope / curvature, SHORTEST, LONGEST);
      return { alpha, beta: alpha * share, lastMove };
    }
    if (curved && rule !== 'l')
      alpha = clamp(rule === 'bb1' ? ss / sw : ((inertia ? 2 : 1) * sw) / ww, SHORTEST, LONGEST);
    return { alpha, beta: curved && inertia ? clamp((alpha * wr - sr) / sw, 0, MOST_INERTIA) : 0, lastMove };
  }
  return { choose, scaling };
}
