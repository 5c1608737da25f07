import { BACKEND_RULES, type BackendOptions } from '../backends/open.js';
import type { Channels, Image, Picture } from '../image/image.js';
import type { DataOf, WebImage } from '../image/web.js';
import { RUN_RULES, type RunOptions } from '../solvers/driver.js';
import { between, callback, check, objectWith, oneOf, wholeNumber } from '../util/rules.js';
import type { Report } from './report.js';
import { WRAPS } from './wrap.js';

/** What a task takes. */
export type Input = Image | WebImage | GPUTexture;
/** A texture gives a texture, and anything else an image. */
export type Output<Given> = Given extends GPUTexture ? GPUTexture : Picture<DataOf<Given>, Channels>;

/** Options that every task takes. Parameters are on the 0-255 scale, whatever the image's type. */
export interface TaskOptions extends BackendOptions, RunOptions {
  /** How much to smooth: 1 by default, and higher is smoother. It divides `lambda`. */
  strength?: number;
  /** The weight of the data term. It is chosen from the noise level if absent. */
  lambda?: number;
  /** Which edges of the picture meet: the left and the right, as in a panorama, or all, as in a texture that tiles. */
  wrap?: 'horizontal' | 'both';
  /** The side of a tile in pixels, margins included. By default it follows `memory` and the device's limits. */
  tileSize?: number;
  /** The working memory that tiles are sized for, in MiB: 512 by default, 768 for deblurring without a GPU, up to 1024 on a large GPU, 1536 for inpainting, and 2048 for a volume. */
  memory?: number;
  /** When the input is a texture: the texture or the canvas's context to write, of the result's size. A new texture is made if absent. */
  into?: GPUTexture | GPUCanvasContext;
  /** The report of an earlier call. Its range and parameters are used again, so that slices are treated alike. */
  like?: Partial<Report>;
  /** For an array: it is given each part of the result as it is finished, with what has been found. `inpaint` has no parts. */
  onTile?: (tile: FinishedTile) => void;
  /** It is asked before each tile. Those nearest to the point that it gives come first. */
  focus?: () => { x: number; y: number };
}

/** A part of a result, and where its corner lies. Data that had to be stretched comes as floats of 0-1. */
export interface FinishedTile {
  readonly image: Picture;
  readonly left: number;
  readonly top: number;
  readonly found: object;
}

export const ARRAY_TASK_RULES = {
  ...BACKEND_RULES,
  ...RUN_RULES,
  strength: between(0.001, 1000),
  lambda: between(1e-6, 1e6),
  tileSize: wholeNumber(16),
  memory: between(1, 1e6),
};
export const TASK_RULES = {
  ...ARRAY_TASK_RULES,
  into: {
    expects: 'a GPUTexture or a GPUCanvasContext',
    accepts: (into: unknown) =>
      ['createView', 'getCurrentTexture'].some((member) => objectWith(member, '').accepts(into)),
  },
  wrap: oneOf(WRAPS),
  like: objectWith('model', "an earlier call's report"),
  onTile: callback,
  focus: callback,
};

/** The caller's choice, or for `auto` the first of those allowed. */
export function chosen<Name extends string>(
  given: string | undefined,
  allowed: readonly Name[],
  option: string,
): Name {
  if (given === undefined || given === 'auto') return allowed[0];
  check(option, given, oneOf(allowed));
  return given as Name;
}
