// A simulator process. It writes examples to its standard output as records of floats, which examples.py reads.
import { withBackend } from '../../src/backends/open.js';
import type { Dimensions } from '../../src/models/network/graph.js';
import { drawKind } from '../../src/training/simulator/histories.js';
import { total } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { readCorpus, type Split } from './corpus.js';
import type { Example, Role } from './roles/role.js';

export interface RecordField {
  readonly name: string;
  readonly shape: readonly number[];
  readonly fixedChannels: readonly number[];
  read(example: Example): ArrayLike<number>;
}

/** The parts of a record, in their order. */
export function fieldsOf({ graph, target, fixedChannels }: Role<string>, side: number): RecordField[] {
  const shapeOf = ({ channels, scale }: Dimensions): number[] => [channels, side * scale, side * scale];
  const field = (name: string, shape: number[], read: RecordField['read']): RecordField => ({
    name,
    shape,
    read,
    fixedChannels: [],
  });
  return [
    ...graph.inputs.map((input, i) => ({
      ...field(`input ${input.name}`, shapeOf(input), ({ inputs }) => inputs[i]),
      fixedChannels: fixedChannels[input.name] ?? [],
    })),
    field('conditions', [graph.conditions], ({ conditions }) => conditions),
    field('target', shapeOf(target), (example) => example.target),
    field('mask', [target.channels], ({ mask }) => mask),
    ...(['weight', 'faintness', 'mayTranspose'] as const).map((name) =>
      field(name, [], (example) => [Number(example[name])]),
    ),
  ];
}

function recordOf(example: Example, fields: readonly RecordField[]): Uint8Array {
  const sizes = fields.map(({ shape }) => shape.reduce((product, length) => product * length, 1));
  const record = new Float32Array(total(sizes));
  for (const [i, { name, read }] of fields.entries()) {
    const numbers = read(example);
    if (numbers.length !== sizes[i])
      throw new Error(
        `An example's ${name} has ${numbers.length} numbers, where its role declares ${sizes[i]}`,
      );
    record.set(numbers, total(sizes.slice(0, i)));
  }
  return new Uint8Array(record.buffer);
}

/** Writes every `stride`-th example of a split from number `first` on, until nothing reads them any more. */
export async function writeRecords(
  role: Role<string>,
  folder: string,
  side: number,
  split: Split,
  first: number,
  stride: number,
): Promise<void> {
  // A sensor may be half as large again as its patch, and crops from a picture that is no larger would all be alike.
  const pictures = await readCorpus(folder, split, 3 * side);
  const fields = fieldsOf(role, side);
  const kinds = Object.keys(role.mixture);
  process.stdout.on('error', () => process.exit());
  for (let index = first; ; index += stride) {
    const random = new Random(split === 'training' ? index : ~index);
    const kind = split === 'training' ? drawKind(role.mixture, random) : kinds[index % kinds.length];
    const example = await withBackend({ backend: 'cpu', threads: 1 }, (backend) =>
      role.drawExample(pictures, side, kind, random, backend),
    );
    await new Promise((written) => process.stdout.write(recordOf(example, fields), written));
  }
}
