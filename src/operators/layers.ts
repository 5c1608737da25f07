// Linear maps on stacks of layers, which src/backends/heavy.ts describes.
import type { Backend, Field, Launch } from '../backends/backend.js';
import { type HeavyKernel, type Mixing, tableShape } from '../backends/heavy.js';
import type { Pending } from '../backends/readback.js';
import type { Grid, Samples, Shape } from '../backends/shape.js';
import { Cache } from '../util/cache.js';

export interface LayerFilters extends Pick<Mixing, 'size' | 'inputs' | 'outputs'> {
  /** By output, row, column and input. */
  readonly taps: Float64Array;
  readonly biases?: Float64Array;
}

export function stackOf({ width, height }: Grid, layers: number): Shape {
  return { width, height: height * layers, planes: 1 };
}

/** The adjoint's filters. They are exact under a periodic border. */
export function transposed({ size, inputs, outputs, taps }: LayerFilters): LayerFilters {
  const [area, turned] = [size * size, new Float64Array(taps.length)];
  for (let output = 0, from = 0; output < outputs; output++) {
    for (let tap = area - 1; tap >= 0; tap--) {
      for (let input = 0; input < inputs; input++)
        turned[(input * area + tap) * outputs + output] = taps[from++];
    }
  }
  return { size, inputs: outputs, outputs: inputs, taps: turned };
}

/** Where an output's numbers start in a table. They are four apart. */
const startIn = (width: number, output: number): number => (output >> 2) * width + (output & 3);

function tableOf(filters: LayerFilters): Float64Array {
  const { width, height } = tableShape(filters);
  const { outputs, taps, biases } = filters;
  const [table, length] = [new Float64Array(width * height), taps.length / outputs];
  for (let output = 0; output < outputs; output++) {
    const start = startIn(width, output);
    for (let i = 0; i < length; i++) table[start + 4 * i] = taps[output * length + i];
    table[start + 4 * length] = biases?.[output] ?? 0;
  }
  return table;
}

function fromTable(like: LayerFilters, table: Samples): Required<LayerFilters> {
  const [taps, biases] = [new Float64Array(like.taps.length), new Float64Array(like.outputs)];
  const length = taps.length / like.outputs;
  for (let output = 0; output < like.outputs; output++) {
    const start = startIn(4 * (length + 1), output);
    for (let i = 0; i < length; i++) taps[output * length + i] = table[start + 4 * i];
    biases[output] = table[start + 4 * length];
  }
  return { ...like, taps, biases };
}

/** Records work on stacks. Each method gives back the field that it writes. */
export class Layers {
  private readonly launches = new Cache<string, Launch>();

  constructor(
    readonly backend: Backend,
    private readonly border: Mixing['border'],
  ) {}

  mix(filters: LayerFilters, from: Field, into: Field): Field {
    const table = this.backend.allocate(tableShape(filters), tableOf(filters));
    return this.run(this.mixing('mix', filters), from, into, table);
  }

  /** The gradient by filters that were applied to `from`, given the slope by each of their outputs. */
  moments(filters: LayerFilters, from: Field, slopes: Field): Pending<Required<LayerFilters>> {
    const table = this.backend.allocate(tableShape(filters));
    this.run(this.mixing('mix-moments', filters), from, table, slopes);
    return { fields: [table], finish: ([samples]) => fromTable(filters, samples) };
  }

  split(picture: Field, into: Field): Field {
    return this.run({ kind: 'split', block: picture.width / into.width / 2 }, picture, into);
  }

  merge(stack: Field, into: Field): Field {
    return this.run({ kind: 'merge', block: into.width / stack.width / 2 }, stack, into);
  }

  /** Sums 2x2 blocks or repeats pixels over them, whichever fits `into`. Each is the other's adjoint. */
  resample(from: Field, into: Field): Field {
    return this.run({ kind: into.width < from.width ? 'halve' : 'double' }, from, into);
  }

  private mixing(kind: Mixing['kind'], { size, inputs, outputs }: LayerFilters): Mixing {
    return { kind, size, inputs, outputs, border: this.border };
  }

  run(kernel: HeavyKernel, from: Field, into: Field, ...more: Field[]): Field {
    const key = `${JSON.stringify(kernel)} ${into.planes} ${from.width} ${from.height}`;
    this.launches.get(key, () => this.backend.prepare(kernel, from, into))([from, into, ...more], []);
    return into;
  }
}
