import searches from '../../shaders/searches.wgsl';
import updates from '../../shaders/updates.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import {
  apply,
  dot,
  type Expr,
  minus,
  type Planes,
  plus,
  product,
  quotient,
  type Scalar,
  squaredNorm,
  times,
  toExpr,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { numberOf } from '../backends/formula/value.js';
import { pass, type Sums } from '../backends/pass.js';
import { read } from '../backends/readback.js';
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

/** α, β and ‖x − x⁻‖² */
export type Choice<Value> = Record<'alpha' | 'beta' | 'lastMove', Value>;

interface StepChooser {
  /** The first step size. */
  readonly plainStep: number;
  /** D⁻¹, if there is a metric. */
  readonly scaling: { scale?: Field };
  choose(x: Field, previous: Field): Promise<Choice<number>>;
  /** The same with no readback, given the last step size and how many iterations are done. */
  chooseOnDevice(x: Field, previous: Field, last: Expr, taken: Expr): Choice<Expr>;
}

/** How much of a proposal is left after each failed trial. */
export const SHRINK = 0.5;

export const { merit, mostMerit } = formulasOf(searches);
const { quotientStep, inertiaWithin, metricBound } = formulasOf(searches);
const { splitScale } = formulasOf(updates);
const RULES = { rule: oneOf(['l', 'bb1', 'bb2', 'cg']), metric: flag, inertia: flag, step: positive };
const MOST_INERTIA = 1.5;
const UNBOUNDED = 3e38;

type Fields = { x: Field; previous: Field; gradient: Field; r: Field; scale?: Field };
/** With s = x − x⁻, r the least subgradient and w = r − r⁻. Products of two s, or of none, are in the metric. */
type Products = 'ss' | 'sw' | 'ww' | 'wr' | 'sr' | 'lastMove';
type Along = 'slope' | 'curvature';

const scaled = (planes: Planes, scale: Planes | undefined): Planes =>
  scale ? product(planes, scale) : planes;

/** Phila's α and β at each point, given that `gradient` holds ∇f there. */
export function philaSteps({ f, g, start }: Problem, gradient: Field, options: PhilaOptions): StepChooser {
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

  /** On the device, these take the place of the passes' own numbers. */
  const held: { taken?: Expr; share?: Expr } = {};
  const findMetric = pass<{ x: Field; scale: Field; taken: number }>('Phila metric', ({ x, taken }) => ({
    write: {
      scale: splitScale.each(x, positivePart ? positivePart(x) : x, metricBound(held.taken ?? taken)),
    },
  }));
  const findProducts = pass<Fields, Products>(
    'Phila products',
    ({ x, previous, gradient, r: before, scale }) => {
      const r = least(x, gradient);
      const s = minus(x, previous);
      const w = minus(r, before);
      const inMetric = {
        ss: dot(s, scale ? quotient(s, scale) : s),
        ww: dot(w, scaled(w, scale)),
        wr: dot(scaled(w, scale), r),
      };
      return { write: { r }, sum: { ...inMetric, sw: dot(s, w), sr: dot(s, r), lastMove: squaredNorm(s) } };
    },
  );
  const findCurvature = pass<Fields & { share: number }, Along>(
    'Phila curvature',
    ({ x, previous, gradient, r, scale, share }) => {
      const p = minus(times(held.share ?? share, minus(x, previous)), scaled(r, scale));
      return { sum: { slope: dot(r, p), curvature: dot(p, minus(f.gradient(plus(x, p)), gradient)) } };
    },
  );

  /** For the rule `cg`: the last move's share in the conjugate direction. */
  const shareOf = ({ wr, sw }: Record<Products, Scalar>): Expr =>
    inertiaWithin(wr, sw, inertia ? UNBOUNDED : 0);
  function choiceOf(
    sums: Record<Products, Scalar>,
    last: Scalar,
    along?: Record<Along, Scalar>,
  ): Choice<Expr> {
    const { ss, sw, ww, wr, sr } = sums;
    const lastMove = toExpr(sums.lastMove);
    if (along) {
      const alpha = quotientStep(apply('neg', along.slope), along.curvature, along.curvature, last);
      return { alpha, beta: apply('mul', alpha, shareOf(sums)), lastMove };
    }
    const [above, below] = rule === 'bb1' ? [ss, sw] : [apply('mul', inertia ? 2 : 1, sw), ww];
    const alpha = rule === 'l' ? toExpr(last) : quotientStep(above, below, sw, last);
    const beta = inertiaWithin(apply('sub', apply('mul', alpha, wr), sr), sw, inertia ? MOST_INERTIA : 0);
    return { alpha, beta, lastMove };
  }

  let taken = 0;
  let alpha = plainStep;
  function productsAt(x: Field, previous: Field): Sums<Products> {
    if (scaling.scale) findMetric({ x, scale: scaling.scale, taken: taken++ });
    return findProducts({ x, previous, ...fields });
  }
  return {
    plainStep,
    scaling,
    async choose(x, previous) {
      const [sums] = await read(productsAt(x, previous));
      const [along] =
        rule === 'cg'
          ? await read(findCurvature({ x, previous, ...fields, share: numberOf(shareOf(sums)) }))
          : [];
      const choice = choiceOf(sums, alpha, along);
      alpha = numberOf(choice.alpha);
      return { alpha, beta: numberOf(choice.beta), lastMove: sums.lastMove };
    },
    chooseOnDevice(x, previous, last, done) {
      held.taken = done;
      const sums = productsAt(x, previous).scalars();
      held.share = shareOf(sums);
      return choiceOf(
        sums,
        last,
        rule === 'cg' ? findCurvature({ x, previous, ...fields, share: 0 }).scalars() : undefined,
      );
    },
  };
}
