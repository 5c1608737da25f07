import searches from '../../shaders/searches.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import {
  apply,
  dot,
  type Expr,
  minus,
  type Planes,
  quotient,
  type Scalar,
  squaredNorm,
  times,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { numberOf } from '../backends/formula/value.js';
import { type Pass, pass, type Traced } from '../backends/pass.js';
import { known, type Pending, read } from '../backends/readback.js';
import type { Proximable } from '../terms/term.js';
import { sensitivity } from './line-search.js';
import { forwardPoint, inertialPoint } from './steps.js';

type Trial = {
  x: Field;
  previous: Field;
  gradient: Field;
  scale?: Field;
  y: Field;
  alpha: number;
  beta: number;
};
/** With d = y − x: ⟨∇f, d⟩, g(y) − g(x), ⟨x − x⁻, d⟩ and ‖d‖² in the metric, plain ‖d‖², and ‖x‖². */
type Sum = 'slope' | 'gRise' | 'inertial' | 'stretched' | 'move' | 'size' | 'sensitivities';
export type Proposal = Record<Sum, number>;

/** The Phila paper's τ: an inexact prox is good enough once its duality gap is under −τ/2 times `modelRise`. */
const TAU = 1e6;
const MOST_INNER = 100;

const { modelRise: riseOfModel } = formulasOf(searches);

/** h(y), the rise of the model that the step minimises. */
export function modelRise(
  { slope, gRise, inertial, stretched }: Record<Sum, Scalar>,
  { alpha, beta }: Record<'alpha' | 'beta', Scalar>,
): Expr {
  return riseOfModel(slope, gRise, inertial, stretched, alpha, beta);
}

function sumsAt(
  y: Planes,
  g: Proximable,
  { x, previous, gradient, scale }: Traced<Trial>,
): Record<Sum, Expr> {
  const d = minus(y, x);
  const weighted = scale ? quotient(d, scale) : d;
  return {
    slope: dot(gradient, d),
    gRise: apply('sub', g.value(y), g.value(x)),
    inertial: dot(minus(x, previous), weighted),
    stretched: dot(d, weighted),
    move: squaredNorm(d),
    size: squaredNorm(x),
    sensitivities: sensitivity(x, gradient),
  };
}

/** For an exact prox. `steps` on the device take the place of a trial's own. */
export function proposalPass(g: Proximable, steps?: Record<'alpha' | 'beta', Expr>): Pass<Trial, Sum> {
  return pass('proposal', (given) => {
    const args = { ...given, ...steps };
    const y = inertialPoint(g, { ...args, alpha: args.scale ? times(args.alpha, args.scale) : args.alpha });
    return { write: { y }, sum: sumsAt(y, g, args) };
  });
}

/** The inertial step that the line searches try, for one run. */
export class Proposer {
  /** How many inner iterations an inexact prox has taken. */
  inner = 0;
  /** Writes y = prox_αg(x − αD⁻¹∇f + β(x − x⁻)), and gives what a search needs to judge it. */
  readonly propose: (trial: Trial) => Promise<Pending<Proposal>>;
  /** The term as this run sees it: an inexact one learns its subgradients as it goes. */
  readonly g: Proximable;

  constructor(g: Proximable, start: Field) {
    const inexact = g.inexact?.(start);
    this.g = { ...g, leastSubgradient: inexact?.leastSubgradient ?? g.leastSubgradient };
    if (!inexact) {
      const step = proposalPass(g);
      this.propose = async (trial) => step(trial);
      return;
    }
    const z = zerosLike(start);
    const forward = pass<Trial & { z: Field }>('forward step', (args) => ({
      write: { z: forwardPoint(args) },
    }));
    const measure = pass<Trial, Sum>('proposal', (args) => ({ sum: sumsAt(args.y, g, args) }));
    this.propose = async (trial) => {
      forward({ ...trial, z });
      const gaps = inexact.approach(z, trial.alpha, trial.y);
      for (let taken = 1; ; taken++) {
        const [{ gap }, proposal] = await read(gaps.next().value, measure(trial));
        this.inner++;
        if (gap <= (-TAU / 2) * numberOf(modelRise(proposal, trial)) || taken === MOST_INNER)
          return known(proposal);
      }
    };
  }
}
