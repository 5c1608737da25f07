// Migrates a network of version 1 to a program. Its stage t is one iPiano step on an energy of its own:
//
//   x⁺ = prox_g(x − Σᵢ θᵢ Kᵢᵀ φ'(Kᵢx; vᵢ) + β(x − x⁻)),   g = λ/2 ‖x − noisy‖²
//
// φ is a Student-t potential. Its width v is set at each pixel from all the responses around it, and from a
// memory that the stages hand on. Otherwise it follows TNRD (Chen, Pock 2017).
import proxes from '../../../shaders/proxes.wgsl';
import formulas from '../../../shaders/stages.wgsl';
import { constant, plus } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { transposed } from '../../operators/layers.js';
import { forwardPoint } from '../../solvers/steps.js';
import { range } from '../../util/numbers.js';
import type { Program, Value } from './program.js';
import { type Conditions, type Stage, stageOf, type Weights } from './weights.js';

const [activity, rectified, influence] = ['activity', 'rectified', 'influence'].map((name) =>
  formula(formulas, name),
);
const proxQuadratic = formula(proxes, 'prox_quadratic');

/** A picture's sides must be multiples of this: a cell of the coarsest stage. */
export const CELL_SIDE = 8;

export interface State<Held> {
  readonly x: Held;
  readonly previous: Held;
  readonly memory?: Held;
}

/** What a stage computes on its way. Training keeps it all. */
export type Trace<Held> = Record<
  'cells' | 'responses' | 'activity' | 'memory' | 'shapes' | 'influences' | 'x',
  Held
> & {
  readonly recalled?: Held;
};

export interface Step<Held> {
  readonly stage: Stage;
  readonly before: State<Held>;
  readonly trace: Trace<Held>;
}

function addStage(
  program: Program,
  stage: Stage,
  block: number,
  noisy: Value,
  before: State<Value>,
): Trace<Value> {
  const cells = program.split(before.x, block);
  const responses = program.mix(stage.analyse, cells);
  const active = program.map('activity', [responses], [], ([planes]) => activity.each(planes));
  const noticed = program.mix(stage.notice, active);
  const recalled = before.memory && program.resample(before.memory, cells.shape.width);
  const memory =
    recalled && stage.recall
      ? program.map('memory', [noticed, program.mix(stage.recall, recalled)], [], ([now, then]) =>
          rectified.each(plus(now, then)),
        )
      : program.map('first memory', [noticed], [], ([now]) => rectified.each(now));
  const shapes = program.mix(stage.shape, memory);
  const influences = program.map('influence', [responses, shapes], [], (planes) => influence.each(...planes));
  const gradient = program.merge(program.mix(transposed(stage.spread), influences), noisy.shape, block);
  const x = program.map(
    'stage',
    [before.x, before.previous, gradient, noisy],
    [stage.inertia, stage.pull],
    ([x, previous, gradient, data], [beta, pull]) =>
      proxQuadratic.each(
        forwardPoint({ x, previous, gradient, beta, alpha: constant(1) }),
        constant(1),
        pull,
        data,
      ),
  );
  program.endStage();
  return { cells, responses, activity: active, recalled, memory, shapes, influences, x };
}

/** Adds the first `count` stages, for a noisy picture in opponent colours. */
export function addStages(
  program: Program,
  weights: Weights,
  conditions: Conditions,
  noisy: Value,
  count: number,
): Step<Value>[] {
  let state: State<Value> = { x: noisy, previous: noisy };
  return range(count).map((index) => {
    const [stage, before] = [stageOf(weights, index, conditions), state];
    const trace = addStage(program, stage, weights.blocks[index], noisy, before);
    state = { x: trace.x, previous: before.x, memory: trace.memory };
    return { stage, before, trace };
  });
}
