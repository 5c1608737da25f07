// The one engine that runs networks. A file of any format becomes a program: a list of operations on fields.
import type { Backend, Field } from '../../backends/backend.js';
import type { Expr, Planes } from '../../backends/formula/expression.js';
import {
  type Layering,
  type Mixing,
  type Packing,
  type Shrinkage,
  SPANS,
  WIDEST_SHRINKAGE,
} from '../../backends/heavy.js';
import { type Pass, pass } from '../../backends/pass.js';
import type { Shape } from '../../backends/shape.js';
import { type LayerFilters, Layers, stackOf } from '../../operators/layers.js';
import { Cache } from '../../util/cache.js';

/** A field that a program will make. */
export interface Value {
  readonly shape: Shape;
  /** For a layer's result: what makes it. */
  made?: { readonly layer: Layering; readonly stack: Value };
  /** Whether the operation that it was made for has taken its work over. It is then made only if another reads it. */
  isBypassed?: boolean;
}

interface Operation {
  readonly reads: readonly Value[];
  readonly result: Value;
  /** Whether it works pixel by pixel, and so may overwrite what it reads. */
  readonly isPointwise: boolean;
  record(fields: Field[], into: Field): void;
}

/** The fields that exist so far. */
export type Results = ReadonlyMap<Value, Field>;

const keyOf = ({ width, height, planes }: Shape): string => `${width} ${height} ${planes}`;

/** The three layers that end in `filters`, if they are a shrinkage. */
function shrinkageOf(filters: Layering, stack: Value, { made: gate }: Value): Shrinkage | undefined {
  const notice = gate?.stack.made;
  if (!gate || notice?.stack !== stack) return undefined;
  const is = (layer: Layering, reach: string, activation: string): boolean =>
    layer.reach === reach &&
    layer.activation === activation &&
    !layer.gated &&
    !layer.added &&
    layer.outputs === filters.outputs;
  const fits = filters.gated && filters.reach === 'around' && filters.outputs <= WIDEST_SHRINKAGE;
  return fits && is(notice.layer, 'around', 'rectify') && is(gate.layer, 'point', 'gate')
    ? { notice: notice.layer, gate: gate.layer, filters }
    : undefined;
}

/** Builds a program, and then runs it. One that runs again, or is built again, uses the same fields. */
export class Program {
  readonly layers: Layers;
  private operations: (Operation | 'stage')[] = [];
  private given = new Map<Value, Field>();
  private readonly owned: Field[] = [];
  private readonly passes = new Cache<string, Pass<Record<string, Field | number>>>();

  constructor(
    private readonly backend: Backend,
    border: Mixing['border'] = 'mirror',
  ) {
    this.layers = new Layers(backend, border);
  }

  /** Forgets the operations, for others to take their place. */
  clear(): void {
    [this.operations, this.given] = [[], new Map()];
  }

  input(field: Field): Value {
    const value = { shape: field };
    this.given.set(value, field);
    return value;
  }

  endStage(): void {
    this.operations.push('stage');
  }

  /** A picture as a stack of its 2x2 cells. */
  split(picture: Value, block: number, packing?: Packing): Value {
    const { width, height, planes } = picture.shape;
    const shape = this.stack(width / 2 / block, height / 2 / block, 4 * planes, packing);
    return this.put([picture], shape, ([from], into) =>
      this.layers.run({ kind: 'split', block, packing }, from, into),
    );
  }

  merge(stack: Value, picture: Shape, block: number, packing?: Packing): Value {
    return this.put([stack], picture, ([from], into) =>
      this.layers.run({ kind: 'merge', block, packing }, from, into),
    );
  }

  mix(filters: LayerFilters, stack: Value): Value {
    const { width, height } = stack.shape;
    const shape = stackOf({ width, height: height / filters.inputs }, filters.outputs);
    return this.put([stack], shape, ([from], into) => this.layers.mix(filters, from, into));
  }

  layer(layer: Layering, stack: Value, gate: Value = stack, addend: Value = stack): Value {
    const [{ width, height }, { stride, zoom }] = [stack.shape, SPANS[layer.reach]];
    const [across, down] = this.backend.packsLayers
      ? [(2 * width) / layer.inputs, height]
      : [width, height / layer.inputs];
    const shape = this.stack((across * zoom) / stride, (down * zoom) / stride, layer.outputs, layer.into);
    const shrinkage = this.backend.prepareShrinkage && shrinkageOf(layer, stack, gate);
    if (shrinkage) {
      for (const value of [gate, gate.made?.stack as Value]) value.isBypassed = true;
      return this.put([stack, addend], shape, ([from, more], into) =>
        this.backend.prepareShrinkage?.(shrinkage, from)([from, into, more], []),
      );
    }
    const result = this.put([stack, gate, addend], shape, ([from, ...more], into) =>
      this.backend.prepare(layer, from, into)([from, into, ...more], []),
    );
    return Object.assign(result, { made: { layer, stack } });
  }

  /** Halves or doubles a stack to this width, if it has another. */
  resample(stack: Value, width: number): Value {
    const { shape } = stack;
    if (shape.width === width) return stack;
    const resampled = { width, height: (shape.height * width) / shape.width, planes: 1 };
    return this.put([stack], resampled, ([from], into) => this.layers.resample(from, into));
  }

  /** A pointwise formula on fields of one shape. Those with one label must have one body. */
  map(
    label: string,
    values: Value[],
    numbers: number[],
    body: (planes: Planes[], numbers: Expr[]) => Planes,
  ): Value {
    const { width, height, planes } = values[0].shape;
    return this.put(
      values,
      { width, height, planes },
      (fields, into) => {
        const sweep = this.passes.get(`${label} ${keyOf(into)}`, () =>
          pass(label, (args) => {
            const traced = Object.values(args) as unknown[];
            return {
              write: {
                into: body(
                  traced.slice(0, values.length) as Planes[],
                  traced.slice(values.length, -1) as Expr[],
                ),
              },
            };
          }),
        );
        sweep({ ...Object.fromEntries([...fields, ...numbers].entries()), into });
      },
      true,
    );
  }

  /**
   * Records the operations, and yields after each, with the results where a stage ends. A field is used again once
   * nothing more reads it, unless it is among `kept`; what a stage leaves unread stays.
   */
  *run(kept: 'all' | readonly Value[] = []): Generator<Results | undefined, void> {
    const [fields, free, lastReads] = [new Map(this.given), [...this.owned], new Map<Value, Operation>()];
    const isNeeded = ({ result }: Operation): boolean => !result.isBypassed || lastReads.has(result);
    for (const operation of this.operations.toReversed())
      if (operation !== 'stage' && isNeeded(operation))
        for (const value of operation.reads) lastReads.set(value, lastReads.get(value) ?? operation);
    for (const operation of this.operations.filter((each) => each === 'stage' || isNeeded(each))) {
      if (operation === 'stage') {
        yield fields;
        continue;
      }
      const { reads, result, record, isPointwise } = operation;
      const isKept = (value: Value): boolean =>
        kept === 'all' || kept.includes(value) || this.given.has(value);
      const spent = [...new Set(reads)]
        .filter((value) => !isKept(value) && lastReads.get(value) === operation)
        .map((value) => fields.get(value) as Field);
      if (isPointwise) free.unshift(...spent);
      const spare = free.findIndex((field) => keyOf(field) === keyOf(result.shape));
      const into =
        spare < 0
          ? this.owned[this.owned.push(this.backend.allocate(result.shape, undefined, true)) - 1]
          : free.splice(spare, 1)[0];
      record(
        reads.map((value) => fields.get(value) as Field),
        into,
      );
      fields.set(result, into);
      if (!isPointwise) free.push(...spent);
      yield undefined;
    }
  }

  /** Records all of it. */
  finish(kept?: 'all' | readonly Value[]): Results {
    return [...this.run(kept)].findLast(Boolean) as Results;
  }

  /** The results stage by stage, with the device's queue kept short. */
  async *stages(kept?: readonly Value[]): AsyncGenerator<Results, void> {
    for (const results of this.run(kept)) {
      if (results) yield results;
      else if (this.backend.remote && this.backend.saturated) await this.backend.flush();
    }
  }

  private stack(width: number, height: number, layers: number, packing?: Packing): Shape {
    return packing && this.backend.packsLayers
      ? { width: (width * layers) / 2, height, planes: 1 }
      : stackOf({ width, height }, layers);
  }

  private put(
    reads: Value[],
    shape: Shape,
    record: Operation['record'],
    isPointwise: boolean = false,
  ): Value {
    const result = { shape };
    this.operations.push({ reads, result, record, isPointwise });
    return result;
  }
}
