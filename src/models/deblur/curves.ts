// How light, which is what gets blurred, relates to a file's samples and to the levels that a prior knows.
import formulas from '../../../shaders/camera.wgsl';
import { constant, type Planes, times } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';

type Mapping = (planes: Planes) => Planes;

/** With `srgb` the samples are encoded light, and light was blurred. With `linear` the samples themselves were. */
export type Transfer = 'srgb' | 'linear';

export interface Curve {
  /** From light to levels in which noise is about even, and back. */
  readonly encode: Mapping;
  readonly decode: Mapping;
  /** The square of `encode`'s slope. */
  readonly steepness: Mapping;
  /** An approximation of that which is quicker to compute. */
  readonly roughSteepness: Mapping;
  /** Whether the samples are those levels. If not, they are the light itself. */
  readonly isStored: boolean;
}

const named =
  (name: string, ...numbers: number[]): Mapping =>
  (planes) =>
    formula(formulas, name).each(planes, ...numbers);
const same: Mapping = (planes) => planes;
const ones: Mapping = (planes) => planes.map(() => constant(1));

export const STRAIGHT: Curve = {
  encode: same,
  decode: same,
  steepness: ones,
  roughSteepness: ones,
  isStored: true,
};

export const SRGB: Curve = {
  encode: named('srgb_encoded'),
  decode: named('srgb_decoded'),
  steepness: named('srgb_steepness'),
  roughSteepness: (light) => times(constant(143), named('root_steepness', 0, 0.5)(light)),
  isStored: true,
};

/** For samples that are light. The root evens out a variance in proportion to `depth` plus the height above the `background`. */
export function curveFrom(kind: 'root' | 'log', background: number, depth: number): Curve {
  const [encode, decode, steepness] = ['encoded', 'decoded', 'steepness'].map((name) =>
    named(`${kind}_${name}`, background, depth),
  );
  return { encode, decode, steepness, roughSteepness: steepness, isStored: false };
}

export const CURVES: Record<Transfer, Curve> = { srgb: SRGB, linear: STRAIGHT };

/** sRGB's curve on the host, on the scale of 0-255. */
export function lightOf(level: number): number {
  return level < 10.31 ? level / 12.92 : 255 * ((level / 255 + 0.055) / 1.055) ** 2.4;
}

export function srgbSlopeAt(level: number): number {
  return 1 / (lightOf(level + 0.5) - lightOf(level - 0.5));
}
