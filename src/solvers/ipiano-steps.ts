import searches from '../../shaders/searches.wgsl';
import { apply, type Expr, type Scalar, toExpr } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { numberOf } from '../backends/formula/value.js';
import type { Proximable } from '../terms/term.js';
import { LimpidError } from '../util/errors.js';
import { check, checkOptions, numberRule, oneOf, positive } from '../util/rules.js';

export interface Steps {
  readonly alpha: number;
  readonly beta: number;
}

export interface IpianoOptions {
  /**
   * - `constant` (Algorithm 2): α just under 2(1 − β)/L, with no search and no readback.
   * - `backtracking` (Algorithm 3): α and β follow a local L so that the Lyapunov function never rises.
   * - `lazy` (Algorithm 4), the default: β is fixed, and α follows a local L.
   * - a function (Algorithm 5): your own steps for a local L. They are checked against the paper's rule.
   */
  steps?: 'constant' | 'backtracking' | 'lazy' | ((lipschitz: number, iteration: number) => Steps);
  /** The inertia: 0.8, or 0.4 if g is not convex. For `backtracking` it is the first step's. */
  beta?: number;
  /** For `constant`: a step size of your own, which is not checked. */
  alpha?: number;
  /** L, or for a search its first estimate. By default f's own, or 1. */
  lipschitz?: number;
}

export interface StepRule {
  propose(lipschitz: number): Steps;
  /** The same as formulas, which a caller's own rule does not have. */
  stepsAt?(lipschitz: Scalar): Record<keyof Steps, Expr>;
  accept(steps: Steps, lipschitz: number): void;
  /** Whether L may fall again. A caller's rule need not keep δ from rising when it does. */
  readonly relaxes: boolean;
}

/** The paper's factor for raising a Lipschitz estimate that failed. */
export const GROWTH = 1.2;
/** The paper's divisor for lowering one that held. */
export const DECAY = 1.05;
/** A search ends after this many moves that the energy cannot judge, and that do not shrink. */
export const PATIENCE = 40;

const { lyapunovInertia, lyapunovStep } = formulasOf(searches);

const NAMED = oneOf(['constant', 'backtracking', 'lazy']);
const RULES = {
  steps: {
    expects: `a function or ${NAMED.expects}`,
    accepts: (value: unknown) => typeof value === 'function' || NAMED.accepts(value),
  },
  beta: numberRule('a number from 0 to under 1', (beta) => beta >= 0 && beta < 1),
  alpha: positive,
  lipschitz: positive,
};

/** The weight δ of the Lyapunov function f + g + δ‖x − x⁻‖². */
export function lyapunovWeight({ alpha, beta }: Steps, lipschitz: number): number {
  return (1 - beta / 2) / alpha - lipschitz / 2;
}

function generalRule(choose: (lipschitz: number, iteration: number) => Steps): StepRule {
  let iteration = 0;
  let delta = Number.POSITIVE_INFINITY;
  return {
    relaxes: false,
    propose: (lipschitz) => {
      const { alpha, beta } = choose(lipschitz, iteration);
      return { alpha, beta };
    },
    accept(steps, lipschitz) {
      const { alpha, beta } = steps;
      const fail = (rule: string): never => {
        throw new LimpidError(
          'invalid-problem',
          `iPiano's steps at iteration ${iteration} (α ${alpha}, β ${beta}, L ${lipschitz}) break its rule: ${rule}`,
        );
      };
      if (!(alpha > 0 && beta >= 0 && alpha < (2 * (1 - beta)) / lipschitz))
        fail('keep β ≥ 0 and 0 < α < 2(1 − β)/L');
      const next = lyapunovWeight(steps, lipschitz);
      if (next > delta * (1 + 1e-12)) fail('(1 − β/2)/α − L/2 must not rise');
      iteration++;
      delta = next;
    },
  };
}

export function stepRule(options: IpianoOptions, g: Proximable, firstLipschitz: number): StepRule {
  checkOptions(options, RULES);
  const convex = g.convexity !== undefined;
  const { steps = 'lazy', beta = convex ? 0.8 : 0.4, alpha } = options;
  if (alpha) check('steps, when alpha is given,', steps, oneOf(['constant']));
  else if (!convex) {
    check('steps, when g is not convex,', steps, oneOf(['constant', 'lazy']));
    check(
      'beta, when g is not convex,',
      beta,
      numberRule('a number under 0.5', (value) => value < 0.5),
    );
  }
  if (typeof steps === 'function') return generalRule(steps);
  const c2 = 1e-6 * firstLipschitz;
  const delta = ((1 - beta / 2) / (1 - beta)) * (c2 + firstLipschitz / 2) - firstLipschitz / 2;
  const stepsAt = (lipschitz: Scalar): Record<keyof Steps, Expr> => {
    if (steps === 'backtracking') {
      const inertia = lyapunovInertia(lipschitz, delta, c2);
      return { alpha: lyapunovStep(lipschitz, inertia, c2), beta: inertia };
    }
    const longest = apply('div', convex ? 1.99 * (1 - beta) : 0.99 * (1 - 2 * beta), lipschitz);
    return { alpha: toExpr(alpha ?? longest), beta: toExpr(beta) };
  };
  const propose = (lipschitz: number): Steps => {
    const found = stepsAt(lipschitz);
    return { alpha: numberOf(found.alpha), beta: numberOf(found.beta) };
  };
  return { propose, stepsAt, accept: () => {}, relaxes: true };
}
