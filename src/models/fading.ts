// A dye that keeps a share k of its density turns a transmittance t into tᵏ. A stain multiplies that, and a worn surface
// adds a veil. So each channel is brought back by a power curve between a new black and a new white.
import formulas from '../../shaders/surface.wgsl';
import type { Planes } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';

const { unfaded } = formulasOf(formulas);

/** One channel's curve, which takes the levels `from` to the levels `to`. Both are a dark one and a bright one. */
export interface FadingCurve {
  readonly from: readonly [number, number];
  readonly to: readonly [number, number];
  readonly power: number;
}

/** There is a curve for each plane. */
export function withoutFading(curves: readonly FadingCurve[], planes: Planes): Planes {
  return curves.flatMap(({ from, to, power }, i) => unfaded.each([planes[i]], ...from, ...to, power));
}
