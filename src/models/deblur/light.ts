// ADMM on a scene's light (after Almeida, Figueiredo 2013). Every term is split off as a copy of Hx, x or ∇x, so
// its prox is pointwise and may have any weights, and the step in x is exact and takes four transforms.
import formulas from '../../../shaders/camera.wgsl';
import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  dot,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  product,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { pass } from '../../backends/pass.js';
import { Alternating } from '../../operators/alternating.js';
import { type Blur, psfSpectrum } from '../../operators/blur.js';
import { filtered, laplacianSpectrum } from '../../operators/fourier.js';
import { gradient } from '../../operators/gradient.js';
import { stepSplit } from '../../solvers/admm.js';
import type { Observation } from '../forward.js';
import { boundedBy, type Camera, type RobustMisfit } from './camera-noise.js';
import { type Geometry, paddingOf } from './geometry.js';

const { betweenDifferences, proxEncodedSlope, proxAnchored } = formulasOf(formulas);

/** The penalties on the copies of Hx, x and ∇x, and how far each step is over-relaxed. */
export interface Penalties {
  readonly data: number;
  readonly light: number;
  readonly slopes: number;
  readonly relaxation: number;
}

/** One step, in which a residual of over `cauchyScale` deviations counts ever less. */
export type AdmmStep = (cauchyScale: number) => void;

/** A pull towards a picture, with a weight for each sample. */
export interface Anchor {
  readonly light: Field;
  readonly weights: Field;
}

/** What the step in x is drawn to, from a split's step. */
const pullOf = (penalty: number, { t, z }: { t: Planes; z: Planes }): Planes =>
  times(penalty, minus(plus(z, z), t));

export class LightSolver {
  /** x and Hx. Within a step, the pulls of their splits take their places. */
  private readonly light: Alternating;
  private readonly blurred: Alternating;
  private readonly misfit: RobustMisfit;
  private readonly psf: Planes;
  /** The states of the splits of Hx and of x. */
  private readonly states: Field[];
  /** Keeps the padding around the scene at one level. */
  private readonly held: (p: Planes) => Planes;
  private penalties: Penalties | undefined;

  constructor(
    { data, operator, noise }: Observation<Blur, RobustMisfit>,
    geometry: Geometry,
    private readonly camera: Camera,
  ) {
    this.misfit = noise(data);
    this.held = paddingOf(geometry, camera.usual).hold;
    this.psf = psfSpectrum(operator.psf, geometry.frame);
    const { guess } = this.misfit;
    this.light = Alternating.from(guess);
    this.blurred = Alternating.zerosLike(guess);
    this.states = [0, 1].map(() => zerosLike(guess));
    // With nothing to pull on Hx, the step in x keeps x and blurs it.
    this.light.toSpectrum();
    this.stepInX({ data: 0, light: 1, slopes: 0 })();
    this.blurred.toPicture();
  }

  /**
   * The scene's light, on the frame. It is always the same field, but after a step only asking for it brings it up to
   * date.
   */
  get x(): Field {
    return this.light.plain();
  }

  /** Steps under `weight` times the total variation of the encoded picture. */
  withVariation(weight: number, penalties: Penalties): AdmmStep {
    const { light, slopes, relaxation } = penalties;
    const [, s] = this.states;
    let state = computed(this.x, (planes) => times(1 - relaxation, gradient.apply(planes)));
    const splitSlopes = (x: Planes, state: Planes): { state: Planes; pulls: Planes } => {
      const steepness = this.camera.curve.roughSteepness(betweenDifferences.each(x));
      const both = [...steepness, ...steepness];
      const step = stepSplit(gradient.apply(x), state, relaxation, (t) =>
        proxEncodedSlope.each(t, both, apply('sqrt', dot(both, product(t, t))), weight / slopes),
      );
      return { state: step.s, pulls: pullOf(slopes, step) };
    };
    const splitLight = (x: Planes, s: Planes, pulls: Planes): { s: Planes; pull: Planes } => {
      const step = stepSplit(x, s, relaxation, (t) => this.held(boundedBy(this.camera, t)));
      return { s: step.s, pull: plus(pullOf(light, step), gradient.adjoint(pulls)) };
    };

    if (this.light.isJoined) {
      // On a GPU, working out two neighbours' pulls again costs less than passing them through memory.
      let next = zerosLike(state);
      const pull = zerosLike(s);
      const splitBoth = pass<Record<'x' | 'state' | 'next' | 's' | 'pull', Field>>(
        'split variation',
        ({ x, state, s }) => {
          const { state: next, pulls } = splitSlopes(x, state);
          return { write: { next, ...splitLight(x, s, pulls) } };
        },
      );
      return this.stepWith(penalties, () => {
        splitBoth({ x: this.x, state, next, s, pull });
        [state, next] = [next, state];
        this.light.set(pull);
      });
    }
    const pulls = zerosLike(state);
    const shrink = pass<Record<'x' | 'state' | 'pulls', Field>>('split slopes', ({ x, state }) => ({
      write: splitSlopes(x, state),
    }));
    const bound = pass<Record<'x' | 's' | 'pulls', Field>>('split light', ({ x, s, pulls }) => {
      const step = splitLight(x, s, pulls);
      return { write: { s: step.s, x: step.pull } };
    });
    return this.stepWith(penalties, () => {
      shrink({ x: this.x, state, pulls });
      bound({ x: this.x, s, pulls });
    });
  }

  /** Steps under ½ Σ weights (x − light)². The anchor may change between them. */
  withAnchor(anchor: Anchor, penalties: Penalties): AdmmStep {
    const pull = pass<Record<'x' | 's', Field>>('split anchored', ({ x, s }) => {
      const step = stepSplit(x, s, penalties.relaxation, (t) =>
        this.held(
          proxAnchored.each(
            t,
            planesOf(anchor.light),
            planesOf(anchor.weights),
            penalties.light,
            this.camera.least,
          ),
        ),
      );
      return { write: { s: step.s, x: pullOf(penalties.light, step) } };
    });
    return this.stepWith(penalties, () => pull({ x: this.light.picture, s: this.states[1] }));
  }

  /** At each pixel of the frame: the data term, plus `weight` times the total variation of the encoded picture. */
  energies(cauchyScale: number, weight: number): Field {
    const levels = computed(this.x, (light) => this.camera.curve.encode(boundedBy(this.camera, light)));
    const priorWeight = apply(
      'select',
      constant(0),
      toExpr(weight),
      apply('ne', this.misfit.weights[0], constant(0)),
    );
    return computed(levels, (planes) => [
      sum([
        ...this.misfit.value(planesOf(this.blurred.plain()), cauchyScale),
        apply('mul', priorWeight, apply('sqrt', squaredNorm(gradient.apply(planes)))),
      ]),
    ]);
  }

  /** `splitPrior` puts its pull in the place of x. */
  private stepWith(penalties: Penalties, splitPrior: () => void): AdmmStep {
    const { states, misfit } = this;
    const { data, relaxation } = penalties;
    // A state is the multiplier over the penalty, plus (1 − γ) times the copy. The light's multiplier starts again at 0.
    const restart = pass<Record<'x' | 's', Field>>('restart split', ({ x }) => ({
      write: { s: times(1 - relaxation, x) },
    }));
    restart({ x: this.x, s: states[1] });
    const splitData = pass<{ blurred: Field; s: Field; cauchyScale: number; kept: number; added: number }>(
      'split data',
      ({ blurred, s, cauchyScale, kept, added }) => {
        const state = plus(times(kept, s), times(added, blurred));
        const step = stepSplit(blurred, state, relaxation, (t) => misfit.prox(t, blurred, data, cauchyScale));
        return { write: { s: step.s, blurred: pullOf(data, step) } };
      },
    );
    const solve = this.stepInX(penalties);
    const both = [this.blurred, this.light];
    return (cauchyScale) => {
      splitData({ blurred: this.blurred.picture, s: states[0], cauchyScale, ...this.rescaleTo(penalties) });
      splitPrior();
      for (const image of both) image.toSpectrum();
      solve();
      for (const image of both) image.toPicture();
    };
  }

  /** It replaces the spectra of the two pulls by those of Hx and of x. */
  private stepInX({ data, light, slopes }: Omit<Penalties, 'relaxation'>): () => void {
    const { states, psf } = this;
    const curvature: Expr[] = [
      ...times(data, [squaredNorm(psf)]),
      toExpr(light),
      ...(slopes > 0 ? times(slopes, [laplacianSpectrum(states[0])]) : []),
    ];
    const solve = pass<Record<'ofBlurred' | 'ofLight', Field>>('solve light', ({ ofBlurred, ofLight }) => {
      const solved = times(
        apply('div', constant(1), sum(curvature)),
        plus(filtered(ofBlurred, psf, -1), ofLight),
      );
      return { write: { ofLight: solved, ofBlurred: filtered(solved, psf) } };
    });
    return () => solve({ ofBlurred: this.blurred.spectrum, ofLight: this.light.spectrum });
  }

  /** How much of the data's state and of Hx make the state under these penalties. Its multiplier is kept. */
  private rescaleTo(next: Penalties): { kept: number; added: number } {
    const { data = 0, relaxation = 1 } = this.penalties ?? {};
    const kept = data / next.data;
    this.penalties = next;
    return { kept, added: 1 - next.relaxation - kept * (1 - relaxation) };
  }
}
