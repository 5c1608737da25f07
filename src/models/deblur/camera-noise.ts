// The noise of a camera: it grows with the light, highlights are clipped, and a few samples are outliers.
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
import { formulasOf } from '../../backends/formula/translate.js';
import type { Planar } from '../../backends/shape.js';
import { neighboursOf } from '../../operators/median.js';
import type { NoiseModel } from '../forward.js';
import type { Curve } from './curves.js';
import { type Geometry, paddingOf } from './geometry.js';

const { isImpulse, levelVariance, signedWeight, ifClipped, proxCauchy, cauchyMisfit } = formulasOf(formulas);

export interface Camera {
  readonly curve: Curve;
  /** The noise's usual deviation, in the curve's levels. */
  readonly sigma: number;
  /** If the noise varies with brightness: its variance in levels is `even` plus that of gain × light + offset. */
  readonly noise?: { readonly even: number; readonly gain: number; readonly offset: number };
  /** The PSF's own error, as a share of the contrast around a pixel. */
  readonly psfError: number;
  /** Samples from here up may stand for any more light. */
  readonly clip: number;
  /** The least light that there can be. */
  readonly least: number;
  /** The light that most of the scene has. */
  readonly usual: number;
}

export interface RobustLoss {
  /** Clipped samples start at this many times their level. */
  readonly clippedGain: number;
  /** An outlier weighs at most this many times less than other samples. */
  readonly mostDownweighting: number;
}

/** Cauchy's loss on the blurred light, on the frame. A residual of over `scale` deviations counts ever less. */
export interface RobustMisfit {
  /** The observed light, as a first guess at the scene. */
  readonly guess: Field;
  /** It is 0 past the picture and at impulses, where nothing was observed. */
  readonly weights: Planes;
  value(blurred: Planes, scale: number): Planes;
  /** The prox of the parabola that touches the loss at `blurred`, with a step of 1/`penalty`. */
  prox(t: Planes, blurred: Planes, penalty: number, scale: Expr): Planes;
}

export function boundedBy({ least }: Camera, light: Planes): Planes {
  return light.map((plane) => apply('max', plane, toExpr(least)));
}

/** An impulse stands out from its neighbours by at least this many deviations. */
const IMPULSE = 6;
/** If a PSF has a weight above this, a point of the scene can stand out as an impulse does, so none is rejected. */
const SHARP = 0.4;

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

/** The observed light with its impulses replaced, and its weight, which is negative where it is clipped. */
function weightedLight(data: Field, camera: Camera, psf: Planar): { light: Field; weights: Field } {
  const { curve, sigma, psfError, clip } = camera;
  const { even, gain, offset } = camera.noise ?? { even: sigma ** 2, gain: 0, offset: 0 };
  const impulseThreshold = psf.data.some((weight) => weight > SHARP) ? 1e30 : IMPULSE * sigma;
  const levels = curve.isStored ? data : computed(data, curve.encode);
  const ranges = computed(levels, (planes) => {
    const both = planes.map(innerRange);
    return [...both.map(([low]) => low), ...both.map(([, high]) => high)];
  });
  const low = planesOf(ranges).slice(0, data.planes);
  const high = planesOf(ranges).slice(data.planes);
  const impulses = isImpulse.each(planesOf(levels), low, high, impulseThreshold);
  const light = computed(levels, (planes) =>
    curve.decode(plus(planes, product(impulses, minus(times(constant(0.5), plus(low, high)), planes)))),
  );
  const weights = computed(light, (planes) => {
    const steepness = curve.steepness(planes);
    const variance = levelVariance.each(planes, steepness, minus(high, low), even, gain, offset, psfError);
    return signedWeight.each(planesOf(data), quotient(steepness, variance), impulses, clip);
  });
  return { light, weights };
}

/** A camera's noise, for a picture that `psf` blurred. */
export function cameraNoise(
  camera: Camera,
  loss: RobustLoss,
  psf: Planar,
  geometry: Geometry,
): NoiseModel<RobustMisfit> {
  return (data) => {
    const onPicture = weightedLight(data, camera, psf);
    const observed = computed(geometry.padded(onPicture.light), paddingOf(geometry, camera.usual).fade);
    const weights = planesOf(computed(onPicture.weights, geometry.picture.adjoint, geometry.frame));
    return {
      guess: computed(observed, (light) => ifClipped.each(weights, times(loss.clippedGain, light), light)),
      weights,
      value: (blurred, scale) => cauchyMisfit.each(blurred, planesOf(observed), weights, scale),
      prox: (t, blurred, penalty, scale) =>
        proxCauchy.each(t, blurred, planesOf(observed), weights, penalty, scale, loss.mostDownweighting),
    };
  };
}
