// The restorer predicts the error of a damaged picture, in units of the damage.
import { bandsOf } from '../../../src/models/network/bands.js';
import {
  CONDITION_COUNTS,
  type Conditioning,
  faintnessOf,
  historyConditions,
  restorerConditions,
  unitsOf,
} from '../../../src/models/network/damage.js';
import type { Graph } from '../../../src/models/network/graph.js';
import { added, scaled } from '../../../src/training/simulator/arithmetic.js';
import {
  estimatedHistory,
  estimatedLevels,
  inOpponentColours,
} from '../../../src/training/simulator/levels.js';
import { simulateAny } from '../../simulator/long-histories.js';
import { clipsOf, GRID_CHANNELS, pyramidFor, startGraph, weightOf } from './bands.js';
import { type Role, USUAL_RECIPE } from './role.js';

/** Each quality is one more cycle from fine to coarse and back, with these channels at the three scales and these blocks on the way. */
const CYCLES = [
  { quality: 'fast', channels: [32, 48, 64], blocks: [0, 1, 1, 1, 1] },
  { quality: 'balanced', channels: [32, 48, 64], blocks: [0, 1, 1, 1, 1] },
  { quality: 'best', channels: [48, 64, 64], blocks: [1, 2, 1, 2, 2] },
];

function design(conditions: number): Graph {
  const { graph, bands } = startGraph(conditions);
  let fine = graph.convolve(bands[0], CYCLES[0].channels[0], { kernelSize: 3, biased: true });
  let middle = bands[1];
  let coarse = bands[2];
  let error: number | undefined;
  for (const { quality, channels, blocks } of CYCLES) {
    fine = graph.gatedBlocks(graph.projected(fine, channels[0]), blocks[0]);
    if (blocks[0] > 0) graph.endStage();
    middle = graph.gatedBlocks(graph.down(fine, channels[1], middle), blocks[1]);
    graph.endStage();
    coarse = graph.gatedBlocks(graph.down(middle, channels[2], coarse), blocks[2]);
    middle = graph.gatedBlocks(graph.up(coarse, middle), blocks[3]);
    graph.endStage();
    fine = graph.gatedBlocks(graph.up(middle, fine), blocks[4]);
    error = graph.convolve(fine, 16, { kernelSize: 3, add: error });
    graph.output(quality, graph.add({ kind: 'shuffle', from: error, factor: 2 }));
    graph.endStage();
  }
  return graph;
}

const examplesOf =
  (knowsHistories: boolean): Role['drawExample'] =>
  async (pictures, side, kind, random, backend) => {
    const simulation = await simulateAny(pictures, side, kind, random);
    const { clean, damaged, jpeg, isWhite } = simulation;
    const isGrey = clean.planes === 1;
    const history = knowsHistories ? estimatedHistory(simulation, random) : undefined;
    const isFullRange = isWhite || jpeg || history;
    const conditioning: Conditioning = {
      levels: estimatedLevels(simulation, random),
      isWhite,
      isGrey,
      contrast: 255 * (isFullRange ? random.logUniform(0.85, 1.1) : random.logUniform(0.5, 1.2)),
      jpeg,
      history,
    };
    const units = unitsOf(conditioning);
    const setting = { units, isAligned: true, clips: clipsOf(simulation) };
    const inputs = await backend.read(bandsOf(pyramidFor(backend, simulation), setting));
    return {
      inputs,
      conditions: [
        ...restorerConditions(conditioning),
        ...(knowsHistories ? historyConditions(conditioning) : []),
      ],
      target: scaled(inOpponentColours(added(damaged, clean, -1)), 1 / units[0]).data,
      mask: isGrey ? [1, 0, 0] : [1, 1, 1],
      weight: weightOf(inputs, side),
      faintness: faintnessOf(conditioning),
      mayTranspose: !jpeg,
    };
  };

export const restorer: Role = {
  graph: design(CONDITION_COUNTS.restorer),
  fixedChannels: GRID_CHANNELS,
  target: { channels: 3, scale: 1 },
  loss: 'rms',
  shares: { fast: 0.2, balanced: 0.8, best: 1 },
  mixture: { white: 0.47, jpeg: 0.27, bayer: 0.11, processed: 0.075, counts: 0.05, film: 0.025 },
  recipe: { ...USUAL_RECIPE, steps: 26000, batch: 24, reuse: 14, rate: 0.008, decay: 0.04 },
  drawExample: examplesOf(false),
};

/** The same design, trained on from the restorer for compression alone. It needs no grid, and uses one where it is known. */
export const history: Role = {
  ...restorer,
  graph: design(CONDITION_COUNTS.history),
  shares: { fast: 0.15, best: 1 },
  mixture: { forwarded: 0.29, modern: 0.2, enlarged: 0.12, recovered: 0.26, noisyJpeg: 0.1, jpeg: 0.03 },
  recipe: { ...USUAL_RECIPE, steps: 19000, batch: 16, reuse: 5, pool: 6000, rate: 0.0025, decay: 0.02 },
  drawExample: examplesOf(true),
};
