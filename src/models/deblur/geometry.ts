import formulas from '../../../shaders/camera.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import type { Planes } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { fourierGrid } from '../../backends/fourier.js';
import type { Grid } from '../../backends/shape.js';
import { type Blur, marginsOf, sceneOf } from '../../operators/blur.js';
import { extension, marginsTo } from '../../operators/border.js';
import { type Window, windowOn } from '../../operators/window.js';
import { roundUp } from '../../util/numbers.js';

/** Where a blur's grids lie on the frame, which is the grid on which ADMM convolves by FFT. */
export interface Geometry {
  readonly frame: Grid;
  /** The picture's corner on the frame. */
  readonly corner: { readonly left: number; readonly top: number };
  readonly picture: Window;
  /** The picture with the margins that the PSF looks into. */
  readonly extended: Window;
  /** What is solved for: the extended picture if the border is unseen, and else the picture. */
  readonly scene: Window;
  /** A picture continued over the whole frame, as a first guess at the scene. */
  padded(picture: Field): Field;
}

/** The FFT wraps around. This much padding keeps one edge's steps from reaching the opposite one. */
const GAP = 16;
/** The padding on each side of a scene that lies in the middle of its frame. A prior on the whole frame needs that. */
export const INSET = 24;
/** The first pixels of that padding, over which the scene fades out. */
const FADE = 4;

export function geometryOf({ psf, border, observed }: Blur, inset: number = 0): Geometry {
  const size = sceneOf(observed, psf);
  const margins = marginsOf(psf);
  const gap = Math.max(GAP, 2 * inset);
  const frame = fourierGrid({ width: size.width + gap, height: size.height + gap });
  const corner = { left: inset + margins.left, top: inset + margins.top };
  const picture = windowOn(frame, observed, corner);
  const extended = windowOn(frame, size, { left: inset, top: inset });
  const padding = extension(border === 'periodic' ? border : 'mirror', marginsTo(observed, frame, corner));
  return {
    frame,
    corner,
    picture,
    extended,
    scene: border === 'unseen' ? extended : picture,
    padded: (data) => computed(data, padding.apply, frame),
  };
}

/** An inset scene with a rim, in whole cells of this side. Further out the light is fixed, and a prior has nothing to do. */
export function cellsAround({ frame, extended }: Geometry, side: number): Window {
  const [width, height] = [extended.width, extended.height].map((size) => roundUp(size + 2 * side, side));
  return windowOn(frame, { width, height }, { left: INSET - side, top: INSET - side });
}

const { faded } = formulasOf(formulas);

/**
 * Opposite edges meet where the FFT wraps around. With the padding around an inset scene at one level, neither pulls on
 * the other. `fade` leads a guess down to that level, and `hold` keeps what lies further out at it.
 */
export function paddingOf(
  { extended: { width, height } }: Geometry,
  level: number,
): Record<'fade' | 'hold', (light: Planes) => Planes> {
  const beyond = (margin: number, span: number) => (light: Planes) =>
    faded.each(light, level, INSET - margin, width + 2 * margin, height + 2 * margin, span);
  return { fade: beyond(0, FADE), hold: beyond(FADE, 1) };
}
