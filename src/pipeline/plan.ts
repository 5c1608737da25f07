import type { Backend, Field } from '../backends/backend.js';
import type { Place, Samples } from '../backends/shape.js';
import { type Picture, whiteOf } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import type { Trained } from '../models/trained.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate } from '../solvers/problem.js';
import type { Geometry } from './geometry.js';
import type { Units } from './levels.js';

/** How many of the source's levels make one of the caller's, and the level that the caller's 0 has become. */
export interface Scale {
  readonly stretch: number;
  readonly zero: number;
}

export function scaleOf({ data }: Picture, [black, white]: Range = [0, whiteOf(data)]): Scale {
  return { stretch: whiteOf(data) / (white - black), zero: (-255 * black) / (white - black) };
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
  /** For Poisson and signal-dependent noise: the levels that one photon gives. */
  gain?: number;
  /** For Poisson noise the level of no light, and for signal-dependent noise the variance there. */
  offset?: number;
}

/** What a stage costs for each sample of its input, or of its output if that is larger. */
export interface Footprint {
  /** The bytes that tiles are sized for where there is no GPU. Wide margins call for large tiles. */
  readonly hostRoom?: number;
  /** The bytes on the device and on the host together. */
  readonly bytes: number;
  /** The bytes in its largest field. */
  readonly widest: number;
  /** The time on one core, roughly. */
  readonly microseconds: number;
}

/** A stage of the pipeline: what is done to each tile. */
export interface Solve {
  /** Absent where each pixel of output is computed from the pixel of input at the same place, and from its margin. */
  readonly geometry?: Geometry;
  /** How many more pixels of input affect a result, before their effect has faded to a small part of a level. */
  readonly margin: number;
  readonly footprint: Footprint;
  /** For a stage that leaves some pixels alone: 1 for the others. A float that is left then keeps its every bit. */
  changed?(backend: Backend, place: Place): Field;
  /**
   * `input` lies at `place` in its picture, and the run's result is one field that lies at `output` in the result.
   * Only a stage with a geometry is given `output`. For any other it is `place`.
   */
  start(input: Field, place: Place, output?: Place): Run<Iterate, Samples> | Promise<Run<Iterate, Samples>>;
}

/** How a picture is to be restored, with every parameter settled. */
export interface Plan<Found extends Parameters = Parameters> {
  /** The model, if the picture called for another than the one that was chosen. */
  readonly model?: string;
  /** That other model's units. */
  readonly units?: Units;
  readonly parameters: Found;
  /** A number of iterations that ends the run, in place of a tolerance. */
  readonly schedule?: number;
  /** It is absent where there is nothing to do. */
  readonly solve?: Solve;
}
