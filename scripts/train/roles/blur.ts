// The reader of blur learns from pictures that were blurred by accident, and from all others that look soft.
import { miniatureOf } from '../../../src/analysis/blur/miniature.js';
import type { Planar } from '../../../src/backends/shape.js';
import { cropPlanes } from '../../../src/image/crop.js';
import type { Picture } from '../../../src/image/image.js';
import { toPlanar } from '../../../src/image/planes.js';
import { MAP_CELL } from '../../../src/models/network/bands.js';
import {
  BLUR_INPUTS,
  BLUR_READINGS,
  blurInputs,
  USUAL_DEVIATION,
} from '../../../src/models/network/blur-reader.js';
import type { Graph } from '../../../src/models/network/graph.js';
import { momentsOf } from '../../../src/psf/kernels.js';
import { roundUp } from '../../../src/util/numbers.js';
import { type BlurredKind, drawBlurredPicture, isMeant } from '../../simulator/blurred-pictures.js';
import { startGraph } from './bands.js';
import { type Role, USUAL_RECIPE } from './role.js';

/** A picture is drawn this much larger on each side than its example, since its own border is mirrored. */
const MARGIN = 8;

function design(): Graph {
  const { graph, bands } = startGraph(1, BLUR_INPUTS);
  const fine = graph.convolve(bands[0], 32, { kernelSize: 3, biased: true, activation: 'relu' });
  const middle = graph.plainBlocks(graph.down(fine, 32, bands[1]), 2);
  const coarse = graph.plainBlocks(graph.down(middle, 48, bands[2]), 2);
  const last = graph.convolve(coarse, 48, { kernelSize: 3, biased: true, activation: 'relu' });
  const from = graph.convolve(last, BLUR_READINGS.count, { kernelSize: 1, biased: true });
  graph.output('readings', graph.add({ kind: 'shuffle', from, factor: 1 }));
  graph.endStage();
  return graph;
}

function middleOf(picture: Picture, scale: number, side: number): Planar {
  const miniature = toPlanar(miniatureOf(picture, { ...picture, left: 0, top: 0 }, scale));
  const corner = (miniature.width - side) >> 1;
  return cropPlanes(miniature, { left: corner, top: corner, width: side, height: side });
}

export const blur: Role<BlurredKind> = {
  graph: design(),
  fixedChannels: {},
  target: { channels: BLUR_READINGS.count, scale: 1 / MAP_CELL },
  loss: 'blur',
  shares: { readings: 1 },
  mixture: {
    shake: 0.27,
    night: 0.04,
    streak: 0.05,
    defocus: 0.1,
    soft: 0.08,
    page: 0.05,
    bokeh: 0.05,
    smooth: 0.04,
    drawn: 0.06,
    sharp: 0.15,
    ordinary: 0.11,
  },
  recipe: { ...USUAL_RECIPE, steps: 28000, batch: 48, reuse: 8, pool: 30000, rate: 0.008, decay: 0.05 },

  async drawExample(pictures, side, kind, random) {
    // A long blur is read on a smaller copy, and many pictures were shrunk after they were taken.
    const scale = random.chance(0.15) ? random.between(0.5, 0.9) : 1;
    const size = roundUp((side + 2 * MARGIN) / scale, 16);
    const frame = random.logUniform(150, 420) / scale;
    const { picture, psf, transfer } = await drawBlurredPicture(pictures, size, kind, random, frame);
    const isBlurred = Number(!isMeant(kind));
    const deviation = Math.log((scale * momentsOf(psf).deviation + 0.01) / USUAL_DEVIATION);
    const readings = [
      isBlurred,
      deviation,
      Number(transfer === 'linear'),
      Number(['shake', 'night', 'streak'].includes(kind)),
    ];
    return {
      inputs: blurInputs(middleOf(picture, scale, side)).map(({ data }) => data),
      conditions: [1],
      target: readings.flatMap((reading) => Array((side / MAP_CELL) ** 2).fill(reading)),
      mask: [1, 0.7 * isBlurred, 1.5 * isBlurred, kind === 'page' ? 0 : 0.5 * isBlurred],
      weight: 1,
      faintness: 0,
      mayTranspose: true,
    };
  },
};
