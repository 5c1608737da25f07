// The upscaler predicts what cubic interpolation lacks, at twice and at four times the size.
import type { Damage } from '../../../src/analysis/damage.js';
import { type Backend, upload } from '../../../src/backends/backend.js';
import type { Planar } from '../../../src/backends/shape.js';
import { BAND_BOUND } from '../../../src/models/network/bands.js';
import type { Graph } from '../../../src/models/network/graph.js';
import {
  DETAIL,
  DETAIL_UNIT,
  detailOf,
  OUTPUTS,
  UPSCALER_CONDITIONS,
  upscalerConditions,
} from '../../../src/models/network/upscaler/role.js';
import { whiteNoise } from '../../../src/models/noise.js';
import { removalOf } from '../../../src/tasks/denoise/remedy.js';
import { mendingOf } from '../../../src/tasks/upscale/mending.js';
import { added, scaled } from '../../../src/training/simulator/arithmetic.js';
import { onGrid } from '../../../src/training/simulator/jpeg.js';
import { inOpponentColours } from '../../../src/training/simulator/levels.js';
import { resized } from '../../../src/training/simulator/spatial.js';
import { drawShrunk, type Shrunk, type ShrunkKind } from '../../simulator/shrunk-pictures.js';
import { solved } from './attempt.js';
import { BlockBuilder } from './blocks.js';
import { type Role, USUAL_RECIPE } from './role.js';

const UNIT = 255 * DETAIL_UNIT;
/** The eye sees errors in colour less than those in brightness. */
const COLOUR_WEIGHT = 0.4;

/** Only the gates have biases, so a flat picture gives exactly 0 and gets no pattern. */
function design(): Graph {
  const graph = new BlockBuilder([DETAIL], UPSCALER_CONDITIONS);
  const detail = graph.add({ kind: 'unshuffle', from: 0, factor: 1, bounds: [BAND_BOUND, BAND_BOUND] });
  const early = graph.gatedBlocks(graph.convolve(detail, 32, { kernelSize: 3 }), 1, false);
  graph.endStage();
  const coarse = graph.gatedBlocks(graph.convolve(early, 48, { kernelSize: 2, stride: 2 }), 2, false);
  graph.endStage();
  const late = graph.gatedBlocks(graph.up(coarse, early), 2, false);
  for (const factor of [2, 4] as const) {
    const from = graph.convolve(late, 3 * factor ** 2, { kernelSize: 3 });
    graph.output(OUTPUTS[factor], graph.add({ kind: 'shuffle', from, factor }));
  }
  graph.endStage();
  return graph;
}

function foundIn({ small, sigma, jpeg }: Shrunk, kind: ShrunkKind): Damage {
  const isFound = kind === 'jpeg' || kind === 'noisy';
  const noise = {
    ...whiteNoise(Array(small.planes).fill(isFound ? sigma : 0)),
    clips: { low: 0, high: 255 },
  };
  return { noise, jpeg: isFound && jpeg ? onGrid(jpeg) : undefined };
}

async function mended(small: Planar, damage: Damage, backend: Backend): Promise<Planar> {
  const removal = await removalOf(small, { strength: 1, quality: 'balanced' }, damage);
  return removal ? solved(small, removal, backend) : small;
}

const lacking = (small: Planar, truth: Planar): Planar =>
  scaled(inOpponentColours(added(truth, resized(small, truth.width, 0.5), -1)), 1 / UNIT);

/** The target has the three planes for each factor, as losses/enlarged.py says. A patch that was only halved has none for 4. */
export const upscaler: Role<ShrunkKind> = {
  graph: design(),
  fixedChannels: {},
  target: { channels: 6, scale: 4 },
  loss: 'enlarged',
  shares: { [OUTPUTS[2]]: 1, [OUTPUTS[4]]: 0.8 },
  mixture: {
    halved: 0.25,
    quartered: 0.44,
    otherFilter: 0.07,
    drawn: 0.05,
    faint: 0.02,
    jpeg: 0.12,
    noisy: 0.05,
  },
  recipe: {
    ...USUAL_RECIPE,
    side: 32,
    steps: 36000,
    batch: 24,
    reuse: 6,
    pool: 6000,
    rate: 0.006,
    decay: 0.02,
  },
  async drawExample(pictures, side, kind, random, backend) {
    const shrunk = drawShrunk(pictures, side, kind, random);
    const { truth } = shrunk;
    const damage = foundIn(shrunk, kind);
    const small = await mended(shrunk.small, damage, backend);
    const isQuartered = truth.width === 4 * side;
    const doubled = lacking(small, isQuartered ? resized(truth, 2 * side, 'lanczos') : truth);
    const target = new Float32Array(6 * (4 * side) ** 2);
    target.set(resized(doubled, 4 * side, 'nearest').data);
    if (isQuartered) target.set(lacking(small, truth).data, target.length / 2);
    const colours = small.planes === 1 ? [1, 0, 0] : [1, COLOUR_WEIGHT, COLOUR_WEIGHT];
    return {
      inputs: await backend.read([detailOf(upload(backend, inOpponentColours(small)), UNIT, 'periodic')]),
      conditions: upscalerConditions(mendingOf(damage, small.planes)),
      target,
      mask: [...colours, ...colours.map((weight) => weight * Number(isQuartered))],
      weight: kind === 'drawn' ? 0.5 : 1,
      faintness: 0,
      mayTranspose: true,
    };
  },
};
