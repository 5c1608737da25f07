// The finder of marks has one of the restorer's cycles, so it can start from the restorer's weights.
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
  const fine = graph.convolve(bands[0], 32, { kernelSize: 3, biased: true });
  const middle = graph.gatedBlocks(graph.down(fine, 48, bands[1]), 1);
  const coarse = graph.gatedBlocks(graph.down(middle, 64, bands[2]), 3);
  const last = graph.gatedBlocks(graph.up(graph.gatedBlocks(graph.up(coarse, middle), 1), fine), 1);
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
  mixture: { scratched: 0.46, combed: 0.1, moire: 0.18, unmarked: 0.21, textured: 0.05 },
  recipe: {
    ...USUAL_RECIPE,
    side: 96,
    steps: 22000,
    batch: 16,
    reuse: 8,
    pool: 6000,
    rate: 0.006,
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
