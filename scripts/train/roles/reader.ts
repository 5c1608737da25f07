// The reader predicts the noise in each cell of a picture, as `READINGS` lists it, relative to how busy the picture is there.
import type { Planar, Samples } from '../../../src/backends/shape.js';
import { halved } from '../../../src/image/planes.js';
import { NO_HISTORY } from '../../../src/models/history.js';
import { activityOf, BANDS, bandsOf, MAP_CELL } from '../../../src/models/network/bands.js';
import {
  CONDITION_COUNTS,
  jpegUnit,
  LEAST_SHARE,
  READINGS,
  readerConditions,
  USUAL_HISTORY,
} from '../../../src/models/network/damage.js';
import type { Graph, Input } from '../../../src/models/network/graph.js';
import { added, planesIn, withData } from '../../../src/training/simulator/arithmetic.js';
import type { Simulation } from '../../../src/training/simulator/histories.js';
import { trueLevels } from '../../../src/training/simulator/levels.js';
import { blurred } from '../../../src/training/simulator/spatial.js';
import { clamp, mean, range } from '../../../src/util/numbers.js';
import { simulateAny } from '../../simulator/long-histories.js';
import { clipsOf, GRID_CHANNELS, pyramidFor, startGraph, weightOf } from './bands.js';
import { type Role, USUAL_RECIPE } from './role.js';

/** A network that gives `count` numbers for each cell. The judge has the same layers, so that it can start from the reader. */
export function cellNetwork(inputs: readonly Input[], output: string, count: number): Graph {
  const { graph, bands } = startGraph(CONDITION_COUNTS.reader, inputs);
  const fine = graph.convolve(bands[0], 32, { kernelSize: 3, biased: true, activation: 'relu' });
  const middle = graph.gatedBlocks(graph.down(fine, 32, bands[1]), 2);
  const coarse = graph.gatedBlocks(graph.down(middle, 48, bands[2]), 3);
  const from = graph.convolve(coarse, count, { kernelSize: 3, biased: true });
  graph.output(output, graph.add({ kind: 'shuffle', from, factor: 1 }));
  graph.endStage();
  return graph;
}

/** The variance of the noise that compression left, in each channel and cell. */
function localVariances({ clean, damaged, noise, jpeg, history }: Simulation): Samples[] {
  const { data } = jpeg || history ? added(damaged, clean, -1) : { data: noise.data.slice() };
  for (let i = 0; i < data.length; i++) data[i] *= noise.data[i];
  let cells: Planar = withData(noise, data);
  while (cells.width > noise.width / MAP_CELL) cells = halved(cells);
  return planesIn(blurred(cells, 0.8)).map((plane) => plane.map((variance) => Math.max(0, variance)));
}

/** A history that is finer than this, or than the last JPEG, does not show. It is about quality 82. */
const FAINT_HISTORY = 4.2;

const showsHistory = ({ history = NO_HISTORY, jpeg }: Simulation): boolean =>
  history.unit > Math.max(FAINT_HISTORY, 1.1 * jpegUnit(jpeg));

function readingsOf(simulation: Simulation, activity: Samples, least: number): number[] {
  const variances = localVariances(simulation);
  const overall = activity.map((_, cell) => mean(variances.map((plane) => plane[cell])));
  const usual = mean(overall) + 1e-9;
  const cells = range(activity.length);
  const relative = (level: number, cell: number): number =>
    clamp(Math.log((level + least) / activity[cell]), -6, 3);
  const octaves = trueLevels(simulation)
    .flat()
    .map((level) => cells.map((cell) => relative(level * Math.sqrt(overall[cell] / usual), cell)));
  const channels = range(3).map((channel) =>
    cells.map((cell) => relative(Math.sqrt(variances[channel % variances.length][cell]), cell)),
  );
  const { unit, smoothing, enlargement } = simulation.history ?? NO_HISTORY;
  const overAll = [
    Number(simulation.isWhite),
    Number(showsHistory(simulation)),
    unit && Math.log(unit / USUAL_HISTORY),
    smoothing,
    Math.log(enlargement),
  ];
  return [...octaves, ...channels, ...overAll.map((value) => cells.map(() => value))].flat();
}

/** What a history is like is asked only where one shows. Whether a fainter one is there is not asked at all. */
function maskOf(simulation: Simulation): number[] {
  const shows = showsHistory(simulation);
  const mask = Array<number>(READINGS.count).fill(1);
  mask[READINGS.hasHistory] = shows || !simulation.history ? 2 : 0;
  return mask.fill(shows ? 1.5 : 0, READINGS.historyUnit);
}

export const reader: Role = {
  graph: cellNetwork(BANDS, 'readings', 2 * READINGS.count),
  fixedChannels: GRID_CHANNELS,
  target: { channels: READINGS.count, scale: 1 / MAP_CELL },
  loss: 'laplace',
  shares: { readings: 1 },
  mixture: {
    clean: 0.11,
    grainy: 0.1,
    drawn: 0.04,
    jpeg: 0.06,
    white: 0.06,
    noisyJpeg: 0.06,
    bayer: 0.11,
    processed: 0.08,
    counts: 0.05,
    dyes: 0.03,
    speckle: 0.025,
    film: 0.085,
    forwarded: 0.09,
    modern: 0.06,
    enlarged: 0.04,
  },
  recipe: { ...USUAL_RECIPE, steps: 30000, batch: 48, reuse: 20, rate: 0.007, decay: 0.1 },

  async drawExample(pictures, side, kind, random, backend) {
    const simulation = await simulateAny(pictures, side, kind, random);
    const { clean, jpeg, history } = simulation;
    const contrast = 255 * (jpeg || history || random.chance(0.5) ? 1 : random.logUniform(0.35, 1.3));
    const least = LEAST_SHARE * contrast;
    const pyramid = pyramidFor(backend, simulation);
    const units = activityOf(pyramid, contrast, least, 'periodic');
    const bands = bandsOf(pyramid, { units, isAligned: false, clips: clipsOf(simulation) });
    const [activity, ...inputs] = await backend.read([units, ...bands]);
    return {
      inputs,
      conditions: readerConditions({ isGrey: clean.planes === 1, jpeg }),
      target: readingsOf(simulation, activity.subarray(0, (side / MAP_CELL) ** 2), least),
      mask: maskOf(simulation),
      weight: weightOf(inputs, side),
      faintness: 0,
      mayTranspose: !jpeg,
    };
  },
};
