// The gradient of a compact network's loss: src/models/network/compact/stages.ts, read from the bottom up.
import formulas from '../../../shaders/stages.wgsl';
import { type Backend, type Field, upload, zerosLike } from '../../backends/backend.js';
import { constant, dot, minus, plus, squaredNorm, times } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { type Pass, type PassResult, pass, type Traced } from '../../backends/pass.js';
import { type Pending, read, together } from '../../backends/readback.js';
import { sharedField } from '../../backends/scratch.js';
import { type Planar, type Shape, sampleCount } from '../../backends/shape.js';
import { compactGraph, type TracedStage } from '../../models/network/compact/stages.js';
import {
  type Conditions,
  QUALITIES,
  type Weights,
  weightsOver,
} from '../../models/network/compact/weights.js';
import { Executor } from '../../models/network/executor.js';
import {
  convolve,
  resample,
  shuffle,
  transposed,
  unshuffle,
  weightGradient,
} from '../../operators/layers.js';
import { Cache } from '../../util/cache.js';
import { range, total } from '../../util/numbers.js';
import { pullBack, type StageGradient } from './pull-back.js';

const { throughInfluenceShape: throughShape, throughResponse, throughRelu } = formulasOf(formulas);

/** How much each quality's result counts in the loss. */
const SHARES = { fast: 0.2, balanced: 0.4, best: 1 };

export interface Example {
  readonly clean: Planar;
  readonly noisy: Planar;
  readonly conditions: Conditions;
}

type Forward = TracedStage<Field>;

/** Runs every stage, and keeps every value. */
function forward(weights: Weights, noisy: Field, conditions: Conditions): Forward[] {
  const { graph, stages } = compactGraph(weights, conditions, weights.blocks.length);
  const values = new Executor(noisy.backend, true).run(graph, { noisy }, range(1 + graph.layers.length));
  const fieldsOf = <Fields>(numbers: object): Fields =>
    Object.fromEntries(Object.entries(numbers).map(([name, value]) => [name, values[value]])) as Fields;
  return stages.map(({ stage, before, trace }) => ({
    stage,
    before: fieldsOf(before),
    trace: fieldsOf(trace),
  }));
}

/** A pass is compiled for one size, so this keeps one for each. */
function sizedPass<Args extends { into: Field } & Record<string, Field | number>>(
  label: string,
  body: (args: Traced<Args>) => PassResult<Args, never>,
): Pass<Args> {
  const passes = new Cache<string, Pass<Args>>();
  return (args) => passes.get(`${args.into.width} ${args.into.height}`, () => pass(label, body))(args);
}

/** Each quality's sum of squared errors. */
function errorsOf(weights: Weights, steps: readonly Forward[], clean: Field): Promise<{ squares: number }[]> {
  const meter = () =>
    pass<{ x: Field; clean: Field }, 'squares'>('error', ({ x, clean }) => ({
      sum: { squares: squaredNorm(minus(x, clean)) },
    }));
  return read(
    ...QUALITIES.map((quality) => meter()({ x: steps[weights.exits[quality] - 1].trace.x, clean })),
  );
}

/** The mean squared error of each quality. */
export async function meanErrors(backend: Backend, weights: Weights, example: Example): Promise<number[]> {
  const steps = forward(weights, upload(backend, example.noisy), example.conditions);
  const errors = await errorsOf(weights, steps, upload(backend, example.clean));
  return errors.map(({ squares }) => squares / sampleCount(example.clean));
}

/** The loss is a weighted sum of the errors' logarithms, as PSNR is, so that faint noise counts as much as strong. */
export function lossOf(errors: readonly number[]): number {
  return total(QUALITIES.map((quality, i) => SHARES[quality] * Math.log(errors[i])));
}

type Fields<Name extends string> = Record<Name | 'into', Field>;

/** Carries the loss's gradients back through the stages. */
class BackwardPass {
  private readonly byShape = sizedPass<Fields<'change' | 'responses' | 'shapes'>>('by shape', (args) => ({
    write: { into: throughShape.each(args.change, args.responses, args.shapes) },
  }));
  private readonly byMemory = sizedPass<Fields<'later' | 'memory'>>(
    'by memory',
    ({ into, later, memory }) => ({
      write: { into: throughRelu.each(plus(into, later), memory) },
    }),
  );
  private readonly byResponse = sizedPass<Fields<'change' | 'responses' | 'shapes'>>(
    'by response',
    (args) => ({
      write: { into: throughResponse.each(args.change, args.into, args.responses, args.shapes) },
    }),
  );
  readonly add = pass<Fields<'term' | 'less'> & { factor: number; other: number }>('add', (args) => ({
    write: { into: plus(args.into, minus(times(args.factor, args.term), times(args.other, args.less))) },
  }));

  constructor(private readonly noisy: Field) {}

  /** Takes the gradients by a stage's result and memory, and adds to those by the two pictures that it started from. */
  step(
    { stage, before, trace }: Forward,
    by: { result: Field; memory: Field; x: Field; previous: Field },
  ): { gradients: Pending<StageGradient>; byEarlierMemory?: Field } {
    const { noisy } = this;
    const field = (name: string, shape: Shape): Field => sharedField(noisy.backend, `by ${name}`, shape);
    const { cells, responses, activity, recalled, memory, shapes, influences } = trace;
    const kept = 1 / (1 + stage.pull);
    const byGradient = field('gradient', noisy);
    const scalars = pass<
      Fields<'change' | 'x' | 'previous' | 'result' | 'noisy'> & { kept: number },
      'inertia' | 'pull'
    >('by step', (args) => {
      const moved = times(args.kept, args.change);
      return {
        write: { into: times(constant(-1), moved) },
        sum: {
          inertia: dot(moved, minus(args.x, args.previous)),
          pull: dot(moved, minus(args.noisy, args.result)),
        },
      };
    })({
      change: by.result,
      x: before.x,
      previous: before.previous,
      result: trace.x,
      noisy,
      kept,
      into: byGradient,
    });

    const bySynthesis = unshuffle(byGradient, field('cells', cells));
    const synthesise = weightGradient(stage.synthesise, bySynthesis, influences);
    const change = convolve(stage.synthesise, bySynthesis, field('influences', responses));
    const byShapes = field('filters', responses);
    this.byShape({ change, responses, shapes, into: byShapes });
    const shape = weightGradient(stage.shape, memory, byShapes);

    const byMemory = convolve(transposed(stage.shape), byShapes, field('new memory', memory));
    this.byMemory({ later: by.memory, memory, into: byMemory });
    const notice = weightGradient(stage.notice, activity, byMemory);
    const recalls = stage.recall && recalled ? [weightGradient(stage.recall, recalled, byMemory)] : [];
    let byEarlierMemory =
      stage.recall && convolve(transposed(stage.recall), byMemory, field('memory', memory));
    if (byEarlierMemory && before.memory && before.memory !== recalled)
      byEarlierMemory = resample(byEarlierMemory, field('memory', before.memory));

    const byResponses = convolve(transposed(stage.notice), byMemory, byShapes);
    this.byResponse({ change, responses, shapes, into: byResponses });
    const analyse = weightGradient(stage.analyse, cells, byResponses);
    const byCells = convolve(transposed(stage.analyse), byResponses, bySynthesis);
    const term = shuffle(byCells, field('picture', noisy));
    this.add({ term, factor: 1, less: byGradient, other: 1 + stage.inertia, into: by.x });
    this.add({ term: byGradient, factor: stage.inertia, less: term, other: 0, into: by.previous });

    const all = together(scalars, analyse, synthesise, notice, shape, ...recalls);
    const finish: Pending<StageGradient>['finish'] = (samples) => {
      const [steps, analyse, synthesise, notice, shape, recall] = all.finish(samples);
      return { ...steps, analyse, synthesise, notice, shape, recall };
    };
    return { gradients: { fields: all.fields, finish }, byEarlierMemory };
  }
}

/** The gradient of `lossOf` on a picture that is taken to be periodic, as one vector. */
export async function networkGradient(
  backend: Backend,
  weights: Weights,
  example: Example,
): Promise<Float64Array> {
  const noisy = upload(backend, example.noisy);
  const clean = upload(backend, example.clean);
  const steps = forward(weights, noisy, example.conditions);
  const errors = await errorsOf(weights, steps, clean);

  const backward = new BackwardPass(noisy);
  // Entry i + 2 is the gradient by stage i's result. The first two are by the noisy picture, and go unused.
  const byPictures = range(steps.length + 2).map(() => zerosLike(noisy));
  for (const [i, quality] of QUALITIES.entries()) {
    const last = weights.exits[quality] - 1;
    const factor = (2 * SHARES[quality]) / errors[i].squares;
    backward.add({
      term: steps[last].trace.x,
      factor,
      less: clean,
      other: factor,
      into: byPictures[last + 2],
    });
  }
  let memory = zerosLike(steps[steps.length - 1].trace.memory);
  const pending: Pending<StageGradient>[] = [];
  for (const index of range(steps.length).reverse()) {
    const [previous, x, result] = byPictures.slice(index);
    const { gradients, byEarlierMemory = memory } = backward.step(steps[index], {
      result,
      memory,
      x,
      previous,
    });
    pending[index] = gradients;
    memory = byEarlierMemory;
  }
  const gradient = weightsOver(weights);
  for (const [index, gradients] of (await read(...pending)).entries())
    pullBack(weights, index, example.conditions, steps[index].stage, gradients, gradient.stages[index]);
  return gradient.vector;
}
