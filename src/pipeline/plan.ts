import type { Field } from '../backends/backend.js';
import type { Box, Samples } from '../backends/shape.js';
import type { Trained } from '../models/trained.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate } from '../solvers/problem.js';
import type { Footprint } from './budget.js';
import type { Subject } from './medium.js';

/** A picture, and what the caller has fixed. */
export interface Job {
  readonly subject: Subject;
  readonly solver: string;
  readonly strength: number;
  readonly sigma?: number;
  readonly lambda?: number;
  readonly epsilon?: number;
  readonly prior?: Trained;
  readonly tolerance?: number;
}

/** The parameters that a model used. */
export interface Parameters {
  sigma?: number;
  sigmaEstimated?: boolean;
  /** The data term's weight, after `strength`. */
  lambda?: number;
  epsilon?: number;
  /** For `mrf-l1`: the share of samples that impulses hit, and whether they are all black or white. */
  impulses?: { share: number; saltAndPepper: boolean };
  /** For Poisson and signal-dependent noise. */
  gain?: number;
  offset?: number;
}

/** How a picture is to be restored, with every parameter settled. */
export interface Plan {
  /** The model, if the picture called for another than the method's. */
  readonly model?: string;
  readonly parameters: Parameters;
  /** A number of iterations that ends the run, in place of a tolerance. */
  readonly schedule?: number;
  /** Absent where there is nothing to do. */
  readonly work?: Work;
}

export interface Work {
  /** How far a pixel's result depends on others, to within a small part of a level. */
  readonly margin: number;
  readonly footprint: Footprint;
  /** Starts on the picture, or on the tile `box` of it. The run's result is one field, as it stands. */
  start(noisy: Field, isTile: boolean, box: Box): Run<Iterate, Samples> | Promise<Run<Iterate, Samples>>;
}
