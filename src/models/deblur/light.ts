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
import { formula } from '../../backends/formula/translate.js';
import { spectrumShape } from '../../backends/fourier.js';
import { pass } from '../../backends/pass.js';
import { psfSpectrum } from '../../operators/blur.js';
import { fft, filtered, ifft, laplacianSpectrum, transformer } from '../../operators/fourier.js';
import { gradient } from '../../operators/gradient.js';
import { stepSplit } from '../../solvers/admm.js';
import { boundedBy, type Camera, evidenceOf } from './evidence.js';
import { geometryOf, type Observation, roomOf } from './geometry.js';

const [between, ifClipped, proxSeen, cauchyMisfit, proxSlope, proxAnchored] = [
  'between_differences',
  'if_clipped',
  'prox_seen',
  'cauchy_misfit',
  'prox_encoded_slope',
  'prox_anchored',
].map((name) => formula(formulas, name));

/** The penalties on the copies of Hx, x and ∇x, and how far each step is over-relaxed. */
export interface Penalties {
  readonly data: number;
  readonly light: number;
  readonly slopes: number;
  readonly relaxation: number;
}

export interface Loss {
  /** Clipped samples start at this many times their level. */
  readonly lamp: number;
  /** An outlier weighs at most this many times less than other samples. */
  readonly most: number;
}

/** One step, in which a residual of over `reach` deviations counts ever less. */
export type Step = (reach: number) => void;

/** A pull towards a picture, with a weight for each sample. */
export interface Anchor {
  readonly light: Field;
  readonly weights: Field;
}

/** What the step in x is drawn to, from a split's step. */
const pullOf = (penalty: number, { t, z }: { t: Planes; z: Planes }): Planes =>
  times(penalty, minus(plus(z, z), t));

export class LightSolver {
  /** The scene's light, on the frame. */
  readonly x: Field;
  private readonly blurred: Field;
  private readonly evidence: Record<'seen' | 'weights', Planes>;
  private readonly psf: Planes;
  /** For Hx and for x: the split's state, and its pull, which the step in x replaces. */
  private readonly states: Field[];
  private readonly spectra: Field[];
  private readonly held: (p: Planes) => Planes;
  private penalties: Penalties | undefined;

  constructor(
    observation: Observation,
    private readonly camera: Camera,
    private readonly loss: Loss,
  ) {
    const { seen, weights } = evidenceOf(observation, camera);
    this.held = roomOf(observation, camera.usual).hold;
    this.evidence = { seen: planesOf(seen), weights: planesOf(weights) };
    this.psf = psfSpectrum(observation.psf, geometryOf(observation).frame);
    this.x = computed(seen, (light) => ifClipped.each(this.evidence.weights, times(loss.lamp, light), light));
    this.blurred = computed(this.x, (light) => ifft(filtered(fft(light), this.psf)));
    this.states = [0, 1].map(() => zerosLike(seen));
    this.spectra = [0, 1].map(() => seen.backend.allocate(spectrumShape(seen), undefined, true));
  }

  /** Steps under `weight` times the total variation of the encoded picture. */
  withVariation(weight: number, penalties: Penalties): Step {
    const [{ x, states }, { light, slopes, relaxation }] = [this, penalties];
    const state = computed(x, (planes) => times(1 - relaxation, gradient.apply(planes)));
    const pulls = zerosLike(state);
    const shrink = pass<Record<'x' | 'state' | 'pulls', Field>>('split slopes', ({ x, state }) => {
      const steepness = this.camera.curve.roughSteepness(between.each(x));
      const both = [...steepness, ...steepness];
      const step = stepSplit(gradient.apply(x), state, relaxation, (t) =>
        proxSlope.each(t, both, apply('sqrt', dot(both, product(t, t))), weight / slopes),
      );
      return { write: { state: step.s, pulls: pullOf(slopes, step) } };
    });
    const bound = pass<Record<'x' | 's' | 'pulls', Field>>('split light', ({ x, s, pulls }) => {
      const step = stepSplit(x, s, relaxation, (t) => this.held(boundedBy(this.camera, t)));
      return { write: { s: step.s, x: plus(pullOf(light, step), gradient.adjoint(pulls)) } };
    });
    return this.stepWith(penalties, () => {
      shrink({ x, state, pulls });
      bound({ x, s: states[1], pulls });
    });
  }

  /** Steps under ½ Σ weights (x − light)². The anchor may change between them. */
  withAnchor(anchor: Anchor, penalties: Penalties): Step {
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
    return this.stepWith(penalties, () => pull({ x: this.x, s: this.states[1] }));
  }

  /** At each pixel of the frame: the data term, plus `weight` times the total variation of the encoded picture. */
  energies(reach: number, weight: number): Field {
    const levels = computed(this.x, (light) => this.camera.curve.encode(boundedBy(this.camera, light)));
    const { seen, weights } = this.evidence;
    const isSeen = apply('select', constant(0), toExpr(weight), apply('ne', weights[0], constant(0)));
    return computed(levels, (planes) => [
      sum([
        ...cauchyMisfit.each(planesOf(this.blurred), seen, weights, reach),
        apply('mul', isSeen, apply('sqrt', squaredNorm(gradient.apply(planes)))),
      ]),
    ]);
  }

  /** `splitPrior` puts its pull in the place of x. */
  private stepWith(penalties: Penalties, splitPrior: () => void): Step {
    const { x, blurred, states, spectra, psf, evidence } = this;
    const { data, light, slopes, relaxation } = penalties;
    this.restart(penalties);
    const splitData = pass<{ blurred: Field; s: Field; reach: number }>(
      'split data',
      ({ blurred, s, reach }) => {
        const step = stepSplit(blurred, s, relaxation, (t) =>
          proxSeen.each(t, blurred, evidence.seen, evidence.weights, data, reach, this.loss.most),
        );
        return { write: { s: step.s, blurred: pullOf(data, step) } };
      },
    );
    const curvature: Expr[] = [
      ...times(data, [squaredNorm(psf)]),
      toExpr(light),
      ...(slopes > 0 ? times(slopes, [laplacianSpectrum(x)]) : []),
    ];
    const solve = pass<Record<'ofBlurred' | 'ofLight', Field>>('solve light', ({ ofBlurred, ofLight }) => {
      const solved = times(
        apply('div', constant(1), sum(curvature)),
        plus(filtered(ofBlurred, psf, -1), ofLight),
      );
      return { write: { ofLight: solved, ofBlurred: filtered(solved, psf) } };
    });
    const [forward, back] = [
      [blurred, x].map((field, i) => transformer('fft', field, spectra[i])),
      [blurred, x].map((field, i) => transformer('ifft', spectra[i], field)),
    ];
    return (reach) => {
      splitData({ blurred, s: states[0], reach });
      splitPrior();
      for (const transform of forward) transform();
      solve({ ofBlurred: spectra[0], ofLight: spectra[1] });
      for (const transform of back) transform();
    };
  }

  /** A state is the multiplier over the penalty, plus (1 − γ) times the copy. The data's multiplier is kept. */
  private restart(next: Penalties): void {
    const rescale = pass<{ s: Field; copy: Field; kept: number; old: number }>(
      'restart split',
      ({ s, copy, kept, old }) => ({
        write: { s: plus(times(kept, minus(s, times(old, copy))), times(1 - next.relaxation, copy)) },
      }),
    );
    const { data = 0, relaxation = 1 } = this.penalties ?? {};
    rescale({ s: this.states[0], copy: this.blurred, kept: data / next.data, old: 1 - relaxation });
    rescale({ s: this.states[1], copy: this.x, kept: 0, old: 0 });
    this.penalties = next;
  }
}
