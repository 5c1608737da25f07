import type { Backend, Field, Launch } from './backend.js';
import { type Arguments, type Binding, loadPlanes, type Planes } from './formula/expression.js';
import { sourcesOf } from './formula/program.js';
import type { HeavyKernel } from './heavy.js';
import { sharedField } from './scratch.js';
import type { Shape } from './shape.js';
import { gridOf, Sweep } from './sweep.js';
import { backendOf } from './values.js';

const takenInCall = new WeakMap<Arguments, string[]>();

/** A field that is good until the pass's call ends. Passes share them, and each call gets the same ones. */
function temporary(like: Field, shape: Shape, args: Arguments): Field {
  const taken = takenInCall.get(args) ?? [];
  const size = `${shape.width}x${shape.height}x${shape.planes}`;
  takenInCall.set(args, [...taken, size]);
  return sharedField(like.backend, `intermediate ${taken.filter((other) => other === size).length}`, shape);
}

/** Records an intermediate's work when the pass first asks for its field, and so before the pass's own sweep. */
function oncePerCall(produce: Binding<Field>): Binding<Field> {
  let latest: { args: Arguments; field: Field } | undefined;
  return (args) => {
    if (latest?.args !== args) latest = { args, field: produce(args) };
    return latest.field;
  };
}

/** Planes as a whole field: the one that they are loaded from, or else a temporary that a sweep fills. */
function asField(planes: Planes): Binding<Field> {
  const { fields } = sourcesOf(planes);
  const plainLoads =
    fields.length === 1 && planes.every((plane, i) => plane.op === 'load' && plane.plane === i);
  const into = oncePerCall((args) => {
    const grid = gridOf(fields.map((source) => source(args)));
    return temporary(grid, { ...grid, planes: planes.length }, args);
  });
  const sweep = new Sweep('intermediate', { writes: [[into, planes]], sums: [] });
  return oncePerCall((args) => {
    if (plainLoads && fields[0](args).planes === planes.length) return fields[0](args);
    sweep.run(args);
    return into(args);
  });
}

/** The same planes, computed once into memory. That is cheaper where many neighbours would each redo them. */
export function stored(planes: Planes): Planes {
  return loadPlanes(asField(planes), planes.length);
}

/** Planes that never change, computed at their first use on each backend and then kept. */
export function precomputed(build: () => Planes): Planes {
  const results = new WeakMap<Backend, Field>();
  const source = (args: Arguments): Field => {
    const backend = backendOf(args);
    if (results.has(backend)) return results.get(backend) as Field;
    const planes = build();
    const grid = gridOf(sourcesOf(planes).fields.map((field) => field(args)));
    const into = backend.allocate({ ...grid, planes: planes.length });
    new Sweep('precompute', { writes: [[() => into, planes]], sums: [] }).run(args);
    results.set(backend, into);
    return into;
  };
  return loadPlanes(source, build().length);
}

/** A heavy kernel's output, which composes into a pass like any other planes. */
export function byKernel(
  input: Planes,
  plan: (from: Shape) => { kernel: HeavyKernel; width: number; height: number },
  planes: number = input.length,
): Planes {
  const source = asField(input);
  let prepared: { shape: Shape; launch: Launch } | undefined;
  const output = oncePerCall((args) => {
    const from = source(args);
    if (!prepared) {
      const { kernel, width, height } = plan(from);
      const shape = { width, height, planes };
      prepared = { shape, launch: from.backend.prepare(kernel, from, shape) };
    }
    const into = temporary(from, prepared.shape, args);
    prepared.launch([from, into], []);
    return into;
  });
  return loadPlanes(output, planes);
}

/** The field that `record` makes from the input by any recorded work. That work must have no intermediates of its own. */
export function procedure(input: Planes, planes: number, record: (from: Field) => Field): Planes {
  const source = asField(input);
  return loadPlanes(
    oncePerCall((args) => record(source(args))),
    planes,
  );
}
