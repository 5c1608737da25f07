import formulas from '../../../shaders/camera.wgsl';
import type { Field } from '../../backends/backend.js';
import type { Planes } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { fourierGrid } from '../../backends/fourier.js';
import type { Grid, Planar } from '../../backends/shape.js';
import { type BlurBorder, marginsOf, sceneOf } from '../../operators/blur.js';
import { type Window, windowOn } from '../../operators/window.js';
import { roundUp } from '../../util/numbers.js';

/** A blurred picture. */
export interface Observation {
  readonly data: Field;
  readonly psf: Planar;
  readonly border: BlurBorder;
  /** Whether the scene lies amid the frame's room, and not in its corner. A prior on the whole frame needs that. */
  readonly isInset?: boolean;
}

/** The nested grids of a deblurring. The picture lies inside the scene that shows in it. */
export interface Geometry {
  /** The scene, padded to a size that the FFT takes. */
  readonly frame: Grid;
  /** The picture's corner in it. */
  readonly place: { readonly left: number; readonly top: number };
  /** What is solved for: the scene if its border is unseen, and else the picture. */
  readonly domain: Grid;
  readonly inFrame: Record<'picture' | 'scene' | 'domain', Window>;
  readonly pictureInDomain: Window;
}

/** The FFT wraps around. This much room keeps one edge's steps from reaching the opposite one. */
const GAP = 16;
/** The room on each side of an inset scene, and how much of it the scene fades out over. */
const [INSET, FADE] = [24, 4];

export function geometryOf({ data, psf, border, isInset }: Observation): Geometry {
  const [scene, corner] = [sceneOf(data, psf), marginsOf(psf)];
  const [inset, gap] = isInset ? [INSET, 2 * INSET] : [0, GAP];
  const frame = fourierGrid({ width: scene.width + gap, height: scene.height + gap });
  const place = { left: inset + corner.left, top: inset + corner.top };
  const inFrame = {
    picture: windowOn(frame, data, place),
    scene: windowOn(frame, scene, { left: inset, top: inset }),
  };
  const domain = border === 'unseen' ? inFrame.scene : inFrame.picture;
  return {
    frame,
    place,
    domain,
    inFrame: { ...inFrame, domain },
    pictureInDomain: windowOn(domain, data, corner),
  };
}

/** An inset scene with a rim, in whole cells of this side. Further out the light is held, and a prior has nothing to do. */
export function cellsAround(observation: Observation, side: number): Window {
  const { frame, inFrame } = geometryOf(observation);
  const [width, height] = [inFrame.scene.width, inFrame.scene.height].map((size) =>
    roundUp(size + 2 * side, side),
  );
  return windowOn(frame, { width, height }, { left: INSET - side, top: INSET - side });
}

const faded = formula(formulas, 'faded');

/**
 * Opposite edges meet where the FFT wraps around. With the room around an inset scene at one level, neither pulls on the
 * other. `fade` leads a guess down to that level, and `hold` keeps what lies further out at it.
 */
export function roomOf(
  observation: Observation,
  level: number,
): Record<'fade' | 'hold', (light: Planes) => Planes> {
  const { width, height } = geometryOf(observation).inFrame.scene;
  const beyond = (margin: number, reach: number) => (light: Planes) =>
    faded.each(light, level, INSET - margin, width + 2 * margin, height + 2 * margin, reach);
  return { fade: beyond(0, FADE), hold: beyond(FADE, 1) };
}
