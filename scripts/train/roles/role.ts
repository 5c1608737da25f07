// All that the trainer needs to know of one of the shipped networks.
import type { Backend } from '../../../src/backends/backend.js';
import type { Dimensions, Graph } from '../../../src/models/network/graph.js';
import type { Source } from '../../../src/training/patches.js';
import type { Mixture } from '../../../src/training/simulator/histories.js';
import type { Random } from '../../../src/util/random.js';
import type { AnyKind } from '../../simulator/long-histories.js';

/** The numbers of a run. Each is also a flag of the command. */
export interface Recipe {
  readonly steps: number;
  /** How many examples a step takes. */
  readonly batch: number;
  /** The side of an example, in pixels. */
  readonly side: number;
  /** How many times an example is used, on average. */
  readonly reuse: number;
  /** How many of the latest examples a batch is taken from. */
  readonly pool: number;
  /** Muon's highest learning rate. Adam moves the biases at a fifth of it. */
  readonly rate: number;
  /** The weight decay. */
  readonly decay: number;
  /** How many held-out examples of each kind are scored. */
  readonly validation: number;
  /** How many examples the bounds are measured on. */
  readonly calibration: number;
}

export const USUAL_RECIPE = { side: 64, pool: 14000, validation: 64, calibration: 600 };

/** Pictures lie plane after plane. */
export interface Example {
  /** There is one for each of the graph's inputs. */
  readonly inputs: readonly ArrayLike<number>[];
  readonly conditions: readonly number[];
  readonly target: ArrayLike<number>;
  /** How much each channel of the target counts in the loss. */
  readonly mask: readonly number[];
  /** How much the whole example counts. */
  readonly weight: number;
  /** From 0 where a run would take each layer's first bound, to 1 where it would take the second. */
  readonly faintness: number;
  /** Whether the conditions stay true when rows become columns. */
  readonly mayTranspose: boolean;
}

export interface Role<Kind extends string = AnyKind> {
  readonly graph: Graph;
  /** By the name of an input, its channels that tell a pixel's place. They stay as they are when an example is mirrored. */
  readonly fixedChannels: Readonly<Record<string, readonly number[]>>;
  readonly target: Dimensions;
  /** The name of a file in losses/. */
  readonly loss: string;
  /** By the name of an output, how much it counts in the loss. */
  readonly shares: Readonly<Record<string, number>>;
  readonly mixture: Mixture<Kind>;
  readonly recipe: Recipe;
  drawExample(
    pictures: readonly Source[],
    side: number,
    kind: Kind,
    random: Random,
    backend: Backend,
  ): Promise<Example>;
}
