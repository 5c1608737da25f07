import { Cache } from '../util/cache.js';
import { LimpidError } from '../util/errors.js';
import type { Field, Launch } from './backend.js';
import type { Arguments, Binding } from './formula/expression.js';
import type { Program } from './formula/instructions.js';
import { linearise, type Outputs, sourcesOf } from './formula/program.js';

const isScalar = (field: Field): boolean => field.width === 1 && field.height === 1;

/** The field that sets a sweep's size. 1x1 fields serve a grid of any size. */
export const gridOf = (fields: readonly Field[]): Field =>
  fields.find((field) => !isScalar(field)) ?? fields[0];

/** Expressions bound to a backend: one fused run over a grid. */
export class Sweep {
  /** Where the latest run left its partial sums, one plane for each. */
  partials: Field | undefined;
  private readonly fields: Binding<Field>[];
  private readonly numbers: Binding<number>[];
  private readonly launches = new Cache<string, Launch>();

  constructor(
    private readonly label: string,
    private readonly outputs: Outputs,
  ) {
    const { fields, numbers } = sourcesOf([
      ...outputs.writes.flatMap(([, planes]) => planes),
      ...outputs.sums,
    ]);
    this.fields = [...outputs.writes.map(([into]) => into), ...fields];
    // A sum of constants reads no field, and takes its grid from the pass's arguments.
    if (this.fields.length === 0)
      this.fields.push((args) => Object.values(args).find((arg) => typeof arg === 'object') as Field);
    this.numbers = numbers;
  }

  run(args: Arguments): void {
    const bound = this.fields.map((source) => source(args));
    // A field given under two names gets one slot, because WebGPU forbids binding it twice.
    const distinct = [...new Set(bound)];
    const slots = bound.map((field) => distinct.indexOf(field));
    const key = `${slots} ${distinct.map(({ form }) => form)}`;
    const launch = this.launches.get(key, () => this.compile(distinct, slots));
    if (this.partials) distinct.push(this.partials);
    launch(
      distinct,
      this.numbers.map((source) => source(args)),
    );
  }

  private compile(fields: readonly Field[], slots: readonly number[]): Launch {
    const grid = gridOf(fields);
    const program = linearise(this.outputs, {
      fieldCount: fields.length,
      numbers: this.numbers,
      field: (source) => {
        const slot = slots[this.fields.indexOf(source)];
        return { slot, scalar: isScalar(fields[slot]) && !isScalar(grid) };
      },
    });
    this.check(program, fields, grid);
    const { backend, width, height } = grid;
    if (program.sums.length > 0) {
      this.partials ??= backend.allocate({ ...backend.partialGrid(grid), planes: program.sums.length });
    }
    return backend.compile(program, { width, height }, this.label, fields);
  }

  private check({ instructions, stores }: Program, fields: readonly Field[], grid: Field): void {
    const fail = (message: string): never => {
      throw new LimpidError('invalid-problem', `The pass "${this.label}" ${message}`);
    };
    fields.forEach((field, slot) => {
      const written = stores.filter((store) => store.slot === slot).length;
      if (field.backend !== grid.backend) fail('mixes fields of two backends; make them all on one');
      if ((field.width !== grid.width || field.height !== grid.height) && (written || !isScalar(field))) {
        fail(
          `mixes a ${grid.width}x${grid.height} field with a ${field.width}x${field.height} one; give each term's data the size of what it meets: the start, or an operator's result`,
        );
      }
      if (written && written !== field.planes)
        fail(`writes ${written} planes into a field of ${field.planes}`);
      if (
        written &&
        instructions.some(
          (instruction) =>
            instruction.op === 'load' && instruction.slot === slot && (instruction.dx || instruction.dy),
        )
      ) {
        fail('overwrites a field whose neighbouring pixels it reads; write into another field');
      }
    });
  }
}
