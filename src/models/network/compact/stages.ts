// Migrates a compact network to a graph. Its stage t is one iPiano step on an energy of its own:
//
//   x⁺ = prox_g(x − Σᵢ θᵢ Kᵢᵀ φ'(Kᵢx; vᵢ) + β(x − x⁻)),   g = λ/2 ‖x − noisy‖²
//
// φ is a Student-t potential. Its width v is set at each pixel from all the responses around it, and from a
// memory that the stages hand on. Otherwise it follows TNRD (Chen, Pock 2017).
import proxes from '../../../../shaders/proxes.wgsl';
import formulas from '../../../../shaders/stages.wgsl';
import { constant, plus } from '../../../backends/formula/expression.js';
import { formulasOf } from '../../../backends/formula/translate.js';
import { type FloatFilters, transposed } from '../../../operators/layers.js';
import { forwardPoint } from '../../../solvers/steps.js';
import { type Formula, type Graph, GraphBuilder, type ReadyLayer } from '../graph.js';
import { type Conditions, QUALITIES, type Stage, stageOf, type Weights } from './weights.js';

const { activity, relu, influence } = formulasOf(formulas);
const { proxQuadratic } = formulasOf(proxes);

/** A cell of the coarsest stage that the format allows. Pictures are padded to whole cells. */
export const CELL_SIDE = 8;

/** What a stage starts from. */
export interface State<Value> {
  readonly x: Value;
  readonly previous: Value;
  readonly memory?: Value;
}

/** What a stage computes on its way. Training needs it all. */
export type Trace<Value> = Record<
  'cells' | 'responses' | 'activity' | 'memory' | 'shapes' | 'influences' | 'x',
  Value
> & {
  /** The last stage's memory, at this one's scale. */
  readonly recalled?: Value;
};

export interface TracedStage<Value> {
  readonly stage: Stage;
  readonly before: State<Value>;
  readonly trace: Trace<Value>;
}

/** Its input is `noisy`, in opponent colours, and it has an output for each quality that ends within its stages. */
export interface CompactGraph {
  readonly graph: Graph<ReadyLayer>;
  readonly stages: readonly TracedStage<number>[];
}

const NOISY = 0;

/** `pool` and `lastPool` are the sides of the blocks that this stage and the last take as pixels. */
function addStage(
  graph: GraphBuilder<ReadyLayer>,
  stage: Stage,
  before: State<number>,
  pool: number,
  lastPool: number,
): Trace<number> {
  const convolve = (filters: FloatFilters, from: number): number =>
    graph.add({ ...filters, kind: 'convolution', from, channels: filters.outputs });
  const map = (
    label: string,
    [from, ...others]: number[],
    body: Formula['body'],
    numbers?: number[],
  ): number => graph.add({ kind: 'formula', label, from, others, numbers, body });

  const cells = graph.add({ kind: 'unshuffle', from: before.x, factor: 2, pool });
  const responses = convolve(stage.analyse, cells);
  const active = map('activity', [responses], ([planes]) => activity.each(planes));
  const noticed = convolve(stage.notice, active);
  const recalled =
    before.memory === undefined || pool === lastPool
      ? before.memory
      : graph.add({ kind: pool > lastPool ? 'halve' : 'double', from: before.memory });
  const memory =
    recalled !== undefined && stage.recall
      ? map('memory', [noticed, convolve(stage.recall, recalled)], ([now, then]) =>
          relu.each(plus(now, then)),
        )
      : map('first memory', [noticed], ([now]) => relu.each(now));
  const shapes = convolve(stage.shape, memory);
  const influences = map('influence', [responses, shapes], (planes) => influence.each(...planes));
  const gradient = graph.add({
    kind: 'shuffle',
    from: convolve(transposed(stage.synthesise), influences),
    factor: 2,
    pool,
  });
  const x = map(
    'stage',
    [before.x, before.previous, gradient, NOISY],
    ([x, previous, gradient, data], [beta, pull]) =>
      proxQuadratic.each(
        forwardPoint({ x, previous, gradient, beta, alpha: constant(1) }),
        constant(1),
        pull,
        data,
      ),
    [stage.inertia, stage.pull],
  );
  graph.endStage();
  return { cells, responses, activity: active, recalled, memory, shapes, influences, x };
}

/** The first `count` stages, for one picture's noise. */
export function compactGraph(weights: Weights, conditions: Conditions, count: number): CompactGraph {
  const { planes, blocks, exits } = weights;
  const graph = new GraphBuilder<ReadyLayer>(
    [{ name: 'noisy', channels: planes, scale: 1 }],
    conditions.features.length,
  );
  let state: State<number> = { x: NOISY, previous: NOISY };
  const stages = blocks.slice(0, count).map((pool, index) => {
    const stage = stageOf(weights, index, conditions);
    const before = state;
    const trace = addStage(graph, stage, before, pool, blocks[index - 1]);
    state = { x: trace.x, previous: before.x, memory: trace.memory };
    for (const quality of QUALITIES) if (exits[quality] === index + 1) graph.output(quality, trace.x);
    return { stage, before, trace };
  });
  return { graph, stages };
}
