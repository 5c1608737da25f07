// What the restorer and the reader share: their inputs are the three bands of src/models/network/bands.ts.
import { type Backend, upload } from '../../../src/backends/backend.js';
import type { Samples } from '../../../src/backends/shape.js';
import {
  BAND_BOUND,
  BANDS,
  type Pyramid,
  pyramidOf,
  type Setting,
} from '../../../src/models/network/bands.js';
import type { Input } from '../../../src/models/network/graph.js';
import { levelOf } from '../../../src/training/simulator/arithmetic.js';
import type { Simulation } from '../../../src/training/simulator/histories.js';
import { inOpponentColours } from '../../../src/training/simulator/levels.js';
import { BlockBuilder } from './blocks.js';

/** These channels spell out where a pixel lies in JPEG's block. */
export const GRID_CHANNELS = { fine: [3], coarse: [3] };

/** A graph so far, and its three tensors: each band with its 2x2 pixels as channels. */
export function startGraph(
  conditions: number,
  inputs: readonly Input[] = BANDS,
): { graph: BlockBuilder; bands: number[] } {
  const graph = new BlockBuilder(inputs, conditions);
  const bands = inputs.map((_, from) =>
    graph.add({ kind: 'unshuffle', from, factor: 2, bounds: [BAND_BOUND, BAND_BOUND] }),
  );
  return { graph, bands };
}

export const pyramidFor = (backend: Backend, { damaged }: Simulation): Pyramid =>
  pyramidOf(upload(backend, inOpponentColours(damaged)), 'periodic');

export const clipsOf = ({ isClipped }: Simulation): Setting['clips'] =>
  isClipped ? { low: 0, high: 255 } : {};

/** Faint damage beside strong detail makes large inputs, whose gradients would drown those of the other examples. */
export const weightOf = ([fine]: readonly Samples[], side: number): number =>
  1 / Math.hypot(1, levelOf(fine.subarray(0, side * side)) / 3);
