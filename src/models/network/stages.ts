// The unrolled denoiser. Stage t is one iPiano step on an energy of its own:
//
//   x⁺ = prox_g(x − Σᵢ θᵢ Kᵢᵀ φ'(Kᵢx; vᵢ) + β(x − x⁻)),   g = λ/2 ‖x − noisy‖²
//
// φ is a Student-t potential. Its width v is set at each pixel from all the responses around it, and from a
// memory that the stages hand on. Otherwise it follows TNRD (Chen, Pock 2017).
import proxes from '../../../shaders/proxes.wgsl';
import formulas from '../../../shaders/stages.wgsl';
import type { Field, Grid, Shape } from '../../backends/backend.js';
import { constant, plus } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { type Pass, type PassResult, pass, type Traced } from '../../backends/pass.js';
import { type Layers, stackOf, transposed } from '../../operators/layers.js';
import { forwardPoint } from '../../solvers/steps.js';
import { Cache } from '../../util/cache.js';
import type { Stage } from './weights.js';

const [activity, rectified, influence] = ['activity', 'rectified', 'influence'].map((name) =>
  formula(formulas, name),
);
const proxQuadratic = formula(proxes, 'prox_quadratic');

/** A picture's sides must be multiples of this: a cell of the coarsest stage. */
export const CELL_SIDE = 8;

export interface State {
  readonly x: Field;
  readonly previous: Field;
  readonly memory?: Field;
}

/** What a stage computes on its way. Training keeps it all. */
export type Kept = 'cells' | 'responses' | 'activity' | 'recalled' | 'memory' | 'shapes' | 'influences' | 'x';
export type Trace = Record<Exclude<Kept, 'recalled'>, Field> & { readonly recalled?: Field };

/** Gives the field to hold something in. Scratch is read at once, and never again. */
export type Workspace = (name: Kept | 'scratch', shape: Shape) => Field;

/** A pass is compiled for one size, so this keeps one for each. */
export function sizedPass<
  Args extends { into: Field } & Record<string, Field | number>,
  Sum extends string = never,
>(label: string, body: (args: Traced<Args>) => PassResult<Args, Sum>): Pass<Args, Sum> {
  const passes = new Cache<string, Pass<Args, Sum>>();
  return (args) => passes.get(`${args.into.width} ${args.into.height}`, () => pass(label, body))(args);
}

type Fields<Name extends string> = Record<Name | 'into', Field>;

/** Records stages on one noisy picture, in opponent colours. */
export class Stepper {
  private readonly activate = sizedPass<Fields<'responses'>>('activity', ({ responses }) => ({
    write: { into: activity.each(responses) },
  }));
  private readonly start = sizedPass<Fields<never>>('first memory', ({ into }) => ({
    write: { into: rectified.each(into) },
  }));
  private readonly remember = sizedPass<Fields<'recalled'>>('memory', ({ into, recalled }) => ({
    write: { into: rectified.each(plus(into, recalled)) },
  }));
  private readonly weigh = sizedPass<Fields<'responses' | 'shapes'>>(
    'influence',
    ({ responses, shapes }) => ({
      write: { into: influence.each(responses, shapes) },
    }),
  );
  private readonly move = pass<
    Fields<'x' | 'previous' | 'gradient' | 'noisy'> & { beta: number; pull: number }
  >('stage', ({ noisy, pull, ...step }) => ({
    write: {
      into: proxQuadratic.each(forwardPoint({ ...step, alpha: constant(1) }), constant(1), pull, noisy),
    },
  }));

  constructor(
    private readonly layers: Layers,
    private readonly noisy: Field,
  ) {}

  step(stage: Stage, block: number, { x, previous, memory: earlier }: State, field: Workspace): Trace {
    const { layers, noisy } = this;
    const grid: Grid = { width: x.width / (2 * block), height: x.height / (2 * block) };
    const [ofCells, ofFilters, ofMemory] = [
      stage.analyse.inputs,
      stage.analyse.outputs,
      stage.notice.outputs,
    ].map((count) => stackOf(grid, count));

    const cells = layers.split(x, field('cells', ofCells));
    const responses = layers.mix(stage.analyse, cells, field('responses', ofFilters));
    const active = field('activity', ofFilters);
    this.activate({ responses, into: active });

    const recalled =
      earlier &&
      (earlier.width === grid.width ? earlier : layers.resample(earlier, field('recalled', ofMemory)));
    // This comes first, because the new memory may take the old one's field.
    const fromEarlier =
      recalled && stage.recall && layers.mix(stage.recall, recalled, field('scratch', ofMemory));
    const memory = layers.mix(stage.notice, active, field('memory', ofMemory));
    if (fromEarlier) this.remember({ recalled: fromEarlier, into: memory });
    else this.start({ into: memory });

    const shapes = layers.mix(stage.shape, memory, field('shapes', ofFilters));
    const influences = field('influences', ofFilters);
    this.weigh({ responses, shapes, into: influences });
    const spread = layers.mix(transposed(stage.spread), influences, field('scratch', ofCells));
    const gradient = layers.merge(spread, field('scratch', x));
    const into = field('x', x);
    this.move({ x, previous, gradient, noisy, beta: stage.inertia, pull: stage.pull, into });
    return { cells, responses, activity: active, recalled, memory, shapes, influences, x: into };
  }
}
