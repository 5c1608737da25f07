import type { BackendFacts, BackendName } from '../backends/backend.js';
import type { Picture, PixelData } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import type { Stop } from '../solvers/driver.js';

/** Where a call ran. */
export interface Placement extends BackendFacts {
  backend: BackendName;
  /** Why that backend. */
  reason: string;
  /** Whether the GPU failed, so that the work was finished on `cpu`. */
  fallback?: boolean;
}

/** How a solver's run went. */
export interface RunReport extends Placement {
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

export interface Warned {
  /** In plain sentences: each option that had no effect, and whatever casts doubt on the result. */
  warnings: string[];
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
