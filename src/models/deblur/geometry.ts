import type { Field } from '../../backends/backend.js';
import { fourierGrid } from '../../backends/fourier.js';
import type { Grid, Planar } from '../../backends/shape.js';
import { type BlurBorder, marginsOf, marginsTo, sceneOf } from '../../operators/blur.js';
import { extension } from '../../operators/border.js';
import { identity, type LinearOperator, transpose } from '../../operators/operator.js';

/** A blurred picture. */
export interface Observation {
  readonly data: Field;
  readonly psf: Planar;
  readonly border: BlurBorder;
}

/** A part of a larger grid: applying cuts it out, and the adjoint puts it back among zeros. */
export type Window = LinearOperator & Grid;

export function windowOn(
  outer: Grid,
  { width, height }: Grid,
  corner?: { left: number; top: number },
): Window {
  const whole = width === outer.width && height === outer.height;
  return {
    ...(whole ? identity : transpose(extension('zero', marginsTo({ width, height }, outer, corner)))),
    width,
    height,
  };
}

/** The nested grids of a deblurring. The picture lies inside the scene that shows in it. */
export interface Geometry {
  /** The scene, padded to a size that the FFT takes. */
  readonly frame: Grid;
  /** What is solved for: the scene if its border is unseen, and else the picture. */
  readonly domain: Grid;
  readonly inFrame: Record<'picture' | 'scene' | 'domain', Window>;
  readonly pictureInDomain: Window;
}

/** The FFT wraps around. This much room keeps one edge's steps from reaching the opposite one. */
const GAP = 16;

export function geometryOf({ data, psf, border }: Observation): Geometry {
  const [scene, corner] = [sceneOf(data, psf), marginsOf(psf)];
  const frame = fourierGrid({ width: scene.width + GAP, height: scene.height + GAP });
  const inFrame = { picture: windowOn(frame, data, corner), scene: windowOn(frame, scene) };
  const domain = border === 'unseen' ? inFrame.scene : inFrame.picture;
  return { frame, domain, inFrame: { ...inFrame, domain }, pictureInDomain: windowOn(domain, data, corner) };
}
