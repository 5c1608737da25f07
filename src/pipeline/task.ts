import type { BackendFacts, BackendName } from '../backends/backend.js';
import { BACKEND_RULES, type BackendOptions } from '../backends/open.js';
import type { Channels, Image, Picture, PixelData } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import type { DataOf, WebImage } from '../image/web.js';
import { RUN_RULES, type RunOptions, type Stop } from '../solvers/driver.js';
import { between, check, objectWith, oneOf, wholeNumber } from '../util/rules.js';

/** What `denoise`, `deblur` and `inpaint` take. */
export type Input = Image | WebImage | GPUTexture;
/** A texture gives a texture, and anything else an image. */
export type Output<Given> = Given extends GPUTexture ? GPUTexture : Picture<DataOf<Given>, Channels>;

/** Options that every task takes. Parameters are on the 0-255 scale, whatever the image's type. */
export interface TaskOptions extends BackendOptions, RunOptions {
  /** How much to smooth: 1 by default, and higher is smoother. It divides `lambda`. */
  strength?: number;
  /** The weight of the data term. It is chosen from the noise level if absent. */
  lambda?: number;
  /** The side of a tile in pixels, margins included. By default it follows `memory` and the device's limits. */
  tileSize?: number;
  /** The working memory that tiles are sized for, in MiB: 512 by default, and 1536 for inpainting. */
  memory?: number;
  /** When the input is a texture: the one to write, of its size and format. A new one is made if absent. */
  into?: GPUTexture;
  /** The report of an earlier call. Its range and parameters are used again, so that slices are treated alike. */
  like?: Partial<Report>;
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
  into: objectWith('createView', 'a GPUTexture'),
  like: objectWith('model', "an earlier call's report"),
};

/** How a solver's run went. */
export interface RunReport extends BackendFacts {
  backend: BackendName;
  /** Why that backend. */
  reason: string;
  /** Whether the GPU failed, so that the work was finished on `cpu`. */
  fallback?: boolean;
  solver: string;
  /** How many parts the picture was solved in. With several, `iterations` is the most that any took. */
  tiles?: number;
  iterations: number;
  /** From a solver with a line search: how often it evaluated the energy. */
  evaluations?: number;
  /** Why it ended. With `unchanged` there was nothing to do, and the image is a copy of the input. */
  stop: Stop | 'unchanged';
  milliseconds: number;
  tolerance: number;
  /** What was last compared with the tolerance. */
  residual?: number;
  energy?: number;
}

/** What a task did. */
export interface Report extends RunReport {
  model: string;
  strength: number;
  /** The data term's weight, after `strength`. */
  lambda?: number;
  /** The samples that were taken for black and white, if those are not the type's own. */
  range?: Range;
}

export interface Restored<Data extends PixelData, Details extends Report> {
  /** Of the input's size, channels and type. */
  image: Picture<Data>;
  report: Details;
}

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
