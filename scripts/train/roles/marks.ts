// The finder of marks is a small U-Net on the restorer's bands.
import { upload } from '../../../src/backends/backend.js';
import type { Graph } from '../../../src/models/network/graph.js';
import { MARK_UNIT, MARKS, marksConditions, marksInputs } from '../../../src/models/network/marks.js';
import { scaled } from '../../../src/training/simulator/arithmetic.js';
import { inOpponentColours } from '../../../src/training/simulator/levels.js';
import { drawMarked, type MarkedKind, patchesOf } from '../../simulator/marked-pictures.js';
import { startGraph } from './bands.js';
import { type Role, USUAL_RECIPE } from './role.js';

function design(): Graph {
  const { graph, bands } = startGraph(marksConditions(1).length);
  const fine = graph.convolve(bands[0], 32, { kernelSize: 3, biased: true, activation: 'relu' });
  const middle = graph.plainBlocks(graph.down(fine, 48, bands[1]), 1);
  const coarse = graph.plainBlocks(graph.down(middle, 64, bands[2]), 3);
  const last = graph.plainBlocks(graph.up(graph.plainBlocks(graph.up(coarse, middle), 1), fine), 1);
  const from = graph.convolve(last, 4 * MARKS.count, { kernelSize: 3, biased: true });
  graph.output('marks', graph.add({ kind: 'shuffle', from, factor: 2 }));
  graph.endStage();
  return graph;
}

export const marks: Role<MarkedKind> = {
  graph: design(),
  fixedChannels: {},
  target: { channels: MARKS.count, scale: 1 },
  loss: 'marks',
  shares: { marks: 1 },
  mixture: { scratched: 0.47, combed: 0.08, moire: 0.2, unmarked: 0.21, textured: 0.04 },
  recipe: {
    ...USUAL_RECIPE,
    steps: 28000,
    batch: 16,
    reuse: 8,
    rate: 0.012,
    decay: 0.03,
  },
  async drawExample(pictures, side, kind, random, backend) {
    const { picture, scratches, combing, pattern } = drawMarked(
      pictures,
      patchesOf(pictures, random),
      side,
      kind,
      random,
    );
    const area = side * side;
    const target = new Float32Array(MARKS.count * area);
    if (scratches) target.set(scratches.data, MARKS.scratch * area);
    if (combing) target.set(combing.data, MARKS.comb * area);
    if (pattern) target.set(scaled(inOpponentColours(pattern), 1 / MARK_UNIT).data, MARKS.pattern * area);
    return {
      inputs: await backend.read(marksInputs(upload(backend, picture), 'periodic')),
      conditions: marksConditions(picture.planes),
      target,
      mask: [1, 1, 1, ...Array(2).fill(Number(picture.planes === 3))],
      weight: 1,
      faintness: 0,
      mayTranspose: kind !== 'combed',
    };
  },
};
