import type { Field } from '../backends/backend.js';
import type { Place, Samples } from '../backends/shape.js';
import type { Trained } from '../models/trained.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate } from '../solvers/problem.js';

/** How many of the source's levels make one of the caller's, and the level that the caller's 0 has become. */
export interface Scale {
  readonly stretch: number;
  readonly zero: number;
}

/** What the caller has fixed. */
export interface Settings {
  readonly solver: string;
  readonly strength: number;
  readonly sigma?: number;
  readonly lambda?: number;
  readonly epsilon?: number;
  readonly prior?: Trained;
  readonly tolerance?: number;
  readonly scale?: Scale;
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

/** What a model needs for each sample that it solves for. */
export interface Footprint {
  /** The bytes that tiles are sized for where there is no GPU. Wide margins call for large tiles. */
  readonly hostRoom?: number;
  /** On the device and on the host together. */
  readonly bytes: number;
  /** In its largest field. */
  readonly widest: number;
  /** On one core, roughly. */
  readonly microseconds: number;
}

/** What is done to each tile. */
export interface Solve {
  /** How far a pixel's result depends on others, to within a small part of a level. */
  readonly margin: number;
  readonly footprint: Footprint;
  /** The run's result is one field, as it stands. */
  start(noisy: Field, place: Place): Run<Iterate, Samples> | Promise<Run<Iterate, Samples>>;
}

/** How a picture is to be restored, with every parameter settled. */
export interface Plan<Found extends Parameters = Parameters> {
  /** The model, if the picture called for another than the one that was chosen. */
  readonly model?: string;
  readonly parameters: Found;
  /** A number of iterations that ends the run, in place of a tolerance. */
  readonly schedule?: number;
  /** Absent where there is nothing to do. */
  readonly solve?: Solve;
}
