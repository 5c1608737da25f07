// Runs any network's graph on any backend.
import type { Backend, Field } from '../../backends/backend.js';
import type { Expr, Planes } from '../../backends/formula/expression.js';
import type { Program } from '../../backends/formula/instructions.js';
import { programOf } from '../../backends/formula/program.js';
import type { HeavyKernel } from '../../backends/heavy.js';
import { type Pass, pass } from '../../backends/pass.js';
import type { Grid } from '../../backends/shape.js';
import { type Convolving, type Fusion, type TensorShape, tensorShape } from '../../backends/tensor.js';
import { Cache } from '../../util/cache.js';
import { expected } from '../../util/errors.js';
import { type Fused, resultsOf } from './fuse.js';
import { type Formula, type Graph, operandsOf, outputValue, type ReadyLayer } from './graph.js';
import { sizeMultipleOf } from './requirements.js';
import { type Storage, scheduleOf, storageOf } from './schedule.js';

/** The fields so far, by value. Those that were not wanted may since have been overwritten. */
export type Values = readonly Field[];
/** A field for each of the graph's inputs, by its name. */
export type Inputs = Readonly<Record<string, Field>>;

function shapeOf({ layout, channels, scale }: Storage, picture: Grid, mayRound?: boolean): TensorShape {
  const grid = { width: picture.width * scale, height: picture.height * scale };
  if (layout === 'picture') return { ...grid, planes: channels };
  return {
    ...tensorShape(grid, channels),
    quantisedChannels: layout === 'float tensor' ? undefined : channels,
    mayRound,
  };
}

const describe = ({ width, height, planes }: TensorShape): string => `${planes} planes of ${width}x${height}`;

/** The size of the picture that the inputs stand for. The kernels would run past fields of any other shape. */
function gridOf(graph: Graph<ReadyLayer>, inputs: Inputs): Grid {
  const [{ name, scale }] = graph.inputs;
  const grid = { width: inputs[name]?.width / scale, height: inputs[name]?.height / scale };
  for (const input of graph.inputs) {
    const given = inputs[input.name] && describe(inputs[input.name]);
    const wanted = describe(shapeOf({ ...input, layout: 'picture' }, grid));
    if (given !== wanted) throw expected(given ? wanted : 'a field', `the input ${input.name}`, given);
  }
  const multiple = sizeMultipleOf(graph);
  if (grid.width % multiple !== 0 || grid.height % multiple !== 0)
    throw expected(
      `multiples of ${multiple}`,
      "the sides of a network's picture",
      `${grid.width}x${grid.height}`,
    );
  return grid;
}

const programs = new Cache<string, Program>(64);

/** A formula as a function of the value `own` and of any other operand. */
function programAfter(formula: Formula, own: number): Program {
  const places = operandsOf(formula).map((operand) => Number(operand !== own));
  return programs.get(`${formula.label} ${places}`, () =>
    programOf(2, (planes) =>
      formula.body(
        places.map((place) => [planes[place]]),
        [],
      ),
    ),
  );
}

/** Its runs share their fields, so each overwrites the results of the last, but for those that it was told to `keep`. */
export class Executor {
  private readonly fields = new Map<string, Field>();
  private readonly passes = new Cache<string, Pass<Record<string, Field | number>>>();

  /** Training takes its pictures to be periodic, since filters then have exact adjoints. */
  constructor(
    private readonly backend: Backend,
    private readonly isPeriodic: boolean = false,
  ) {}

  /** Records all that one output needs. */
  output(graph: Graph<ReadyLayer>, inputs: Inputs, name: string): Field {
    const value = outputValue(graph, name);
    return this.run(graph, inputs, [value])[value];
  }

  /** Records all that the `wanted` values need. */
  run(graph: Graph<ReadyLayer>, inputs: Inputs, wanted: readonly number[]): Values {
    return [...this.record(graph, inputs, wanted)].at(-1) as Values;
  }

  /** The same stage by stage, with the device's queue kept short. */
  async *stages(
    graph: Graph<ReadyLayer>,
    inputs: Inputs,
    wanted: readonly number[],
  ): AsyncGenerator<Values, void> {
    for (const values of this.record(graph, inputs, wanted)) {
      if (values) yield values;
      else if (this.backend.remote && this.backend.saturated) await this.backend.flush();
    }
  }

  /** Later runs leave this result as it is. */
  keep(result: Field): Field {
    for (const [key, field] of this.fields) if (field === result) this.fields.delete(key);
    return result;
  }

  /** Yields after each operation, and then again with the values wherever a stage ends. */
  private *record(
    graph: Graph<ReadyLayer>,
    inputs: Inputs,
    wanted: readonly number[],
  ): Generator<Values | undefined> {
    const { backend } = this;
    const grid = gridOf(graph, inputs);
    const storage = storageOf(graph);
    const shapes = storage.map((each) => shapeOf(each, grid, graph.mayRound));
    const values = graph.inputs.map(({ name }) => inputs[name]);
    const layerOf = (value: number): ReadyLayer => graph.layers[value - graph.inputs.length];
    const stageEnds = graph.stages.map((count) => graph.inputs.length + count);
    const { operations, slotOf } = scheduleOf(graph, wanted, backend.prepareFusion !== undefined);
    for (const operation of operations) {
      const { value, operands, fused } = operation;
      for (; stageEnds[0] <= value; stageEnds.shift()) yield values;
      const layer = layerOf(value);
      const from = values[layer.from];
      for (const result of resultsOf(operation))
        values[result] = this.fieldFor(slotOf[result], shapes[result]);
      const into = values[value];
      if (fused) {
        const { filters, source, third = source, addend = source } = fused;
        const fusion = this.fusionOf(graph, storage, value, fused);
        const launch = backend.prepareFusion?.(fusion, shapes[layerOf(filters).from], shapes[filters]);
        launch?.([values[source], into, values[third], values[addend], values[filters]], []);
      } else if (layer.kind === 'formula')
        this.evaluate(
          layer,
          operands.map((operand) => values[operand]),
          into,
        );
      else {
        const joined = layer.kind === 'convolution' ? [layer.gate, layer.add] : [];
        const launch = backend.prepare(
          this.kernelOf(layer, storage, value),
          shapes[layer.from],
          shapes[value],
        );
        launch([from, into, ...joined.map((operand) => values[operand ?? layer.from])], []);
      }
      yield undefined;
    }
    yield values;
  }

  private fieldFor(slot: number, shape: TensorShape): Field {
    const key = `${slot} ${JSON.stringify(shape)}`;
    if (!this.fields.has(key)) this.fields.set(key, this.backend.allocate(shape, undefined, true));
    return this.fields.get(key) as Field;
  }

  private kernelOf(layer: ReadyLayer, storage: readonly Storage[], value: number): HeavyKernel {
    if (layer.kind !== 'convolution') return layer as HeavyKernel;
    return {
      ...layer,
      inputs: storage[layer.from].channels,
      outputs: storage[value].channels,
      isPeriodic: this.isPeriodic,
      isGated: layer.gate !== undefined,
      isAdded: layer.add !== undefined,
    };
  }

  /** `value` is what the fused layers make. */
  private fusionOf(
    graph: Graph<ReadyLayer>,
    storage: readonly Storage[],
    value: number,
    fused: Fused,
  ): Fusion {
    const layerOf = (each: number): ReadyLayer => graph.layers[each - graph.inputs.length];
    const convolutionOf = (each: number): Convolving =>
      this.kernelOf(layerOf(each), storage, each) as Convolving;
    const { filters, source, shrinkage, isKept } = fused;
    const last = layerOf(value);
    return {
      filters: convolutionOf(filters),
      shrinkage: shrinkage && {
        hidden: convolutionOf(shrinkage.hidden),
        gate: convolutionOf(shrinkage.gate),
      },
      sourcePlanes: storage[source].layout === 'picture' ? storage[source].channels : undefined,
      isSourceDoubled: !shrinkage && layerOf(layerOf(filters).from)?.kind === 'double',
      isKept,
      resultPlanes: last.kind === 'shuffle' ? storage[value].channels : undefined,
      formula: last.kind === 'formula' ? programAfter(last, filters) : undefined,
    };
  }

  private evaluate({ label, numbers = [], body }: Formula, fields: readonly Field[], into: Field): void {
    const sweep = this.passes.get(`${label} ${describe(into)}`, () =>
      pass(label, (args) => {
        const traced = Object.values(args) as unknown[];
        const planes = traced.slice(0, fields.length) as Planes[];
        return { write: { into: body(planes, traced.slice(fields.length, -1) as Expr[]) } };
      }),
    );
    sweep({ ...Object.fromEntries([...fields, ...numbers].entries()), into });
  }
}
