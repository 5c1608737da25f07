// What a camera's samples say of the blurred light: its value at each pixel, and how firmly.
import formulas from '../../../shaders/camera.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  product,
  quotient,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { neighboursOf } from '../../operators/median.js';
import type { Curve } from './curves.js';
import { geometryOf, type Observation, roomOf } from './geometry.js';
import { firstGuess } from './split.js';

const [isImpulse, levelVariance, signedWeight] = ['is_impulse', 'level_variance', 'signed_weight'].map(
  (name) => formula(formulas, name),
);

export interface Camera {
  readonly curve: Curve;
  /** The noise's usual deviation, in the curve's levels. */
  readonly sigma: number;
  /** Where it varies: its variance in levels is `even` plus that of gain × light + offset. */
  readonly noise?: { readonly even: number; readonly gain: number; readonly offset: number };
  /** The PSF's own error, as a share of the contrast around a pixel. */
  readonly doubt: number;
  /** Samples from here up may stand for any more light. */
  readonly clip: number;
  /** The least light that there can be. */
  readonly least: number;
  /** The light that most of the scene has. */
  readonly usual: number;
}

export function boundedBy({ least }: Camera, light: Planes): Planes {
  return light.map((plane) => apply('max', plane, toExpr(least)));
}

/** An impulse stands out by this many deviations at least. Under a PSF with a weight over `SHARP`, so may a point. */
const [IMPULSE, SHARP] = [6, 0.4];

/** The second least and second greatest of a pixel's neighbours. */
function innerRange(plane: Expr): Planes {
  const [first, second, ...rest] = neighboursOf(plane);
  return (['min', 'max'] as const).map((outer) => {
    const inner = outer === 'min' ? 'max' : 'min';
    const start = [apply(outer, first, second), apply(inner, first, second)];
    return rest.reduce(
      ([best, next], other) => [apply(outer, best, other), apply(outer, next, apply(inner, best, other))],
      start,
    )[1];
  });
}

/**
 * On the frame: the light that was seen, and its signed weight. That is 0 past the picture and at impulses, where
 * the light is only a guess.
 */
export function evidenceOf(observation: Observation, camera: Camera): { seen: Field; weights: Field } {
  const [{ data, psf }, { curve, sigma, doubt, clip }] = [observation, camera];
  const { even, gain, offset } = camera.noise ?? { even: sigma ** 2, gain: 0, offset: 0 };
  const reach = psf.data.some((weight) => weight > SHARP) ? 1e30 : IMPULSE * sigma;
  const levels = curve.isStored ? data : computed(data, curve.encode);
  const ranges = computed(levels, (planes) => {
    const both = planes.map(innerRange);
    return [...both.map(([low]) => low), ...both.map(([, high]) => high)];
  });
  const [low, high] = [planesOf(ranges).slice(0, data.planes), planesOf(ranges).slice(data.planes)];
  const impulses = isImpulse.each(planesOf(levels), low, high, reach);
  const light = computed(levels, (planes) =>
    curve.decode(plus(planes, product(impulses, minus(times(constant(0.5), plus(low, high)), planes)))),
  );
  const weights = computed(light, (planes) => {
    const steepness = curve.steepness(planes);
    const variance = levelVariance.each(planes, steepness, minus(high, low), even, gain, offset, doubt);
    return signedWeight.each(planesOf(data), quotient(steepness, variance), impulses, clip);
  });
  const { frame, inFrame } = geometryOf(observation);
  return {
    seen: computed(firstGuess({ ...observation, data: light }), roomOf(observation, camera.usual).fade),
    weights: computed(weights, inFrame.picture.adjoint, frame),
  };
}
