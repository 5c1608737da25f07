import { oncePerObject } from '../util/lazy.js';
import type { Backend, Field, Launch } from './backend.js';
import { type Arguments, type Binding, loadPlanes, type Planes } from './formula/expression.js';
import { sourcesOf } from './formula/program.js';
import type { HeavyKernel } from './heavy.js';
import { sharedField } from './scratch.js';
import type { Shape } from './shape.js';
import { gridOf, Sweep } from './sweep.js';
import { backendOf } from './values.js';

const takenInCall = new WeakMap<Arguments, string[]>();

/** A field that is valid until the pass's call ends. Passes share such fields, and each call gets the same ones. */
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
    if (plainLoads && fields[0](args).planes === planes.length && !fields[0](args).form)
      return fields[0](args);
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
  const resultOn = oncePerObject((backend: Backend, args: Arguments): Field => {
    const planes = build();
    const grid = gridOf(sourcesOf(planes).fields.map((field) => field(args)));
    const into = backend.allocate({ ...grid, planes: planes.length });
    new Sweep('precompute', { writes: [[() => into, planes]], sums: [] }).run(args);
    return into;
  });
  return loadPlanes((args) => resultOn(backendOf(args), args), build().length);
}

/** A heavy kernel's output, which composes into a pass like any other planes. */
export function byKernel(
  input: Planes,
  plan: (from: Shape) => { kernel: HeavyKernel; width: number; height: number },
  planes: number = input.length,
): Planes {
  const source = asField(input);
  let planned: { kernel: HeavyKernel; shape: Shape } | undefined;
  let launch: Launch | undefined;
  const views = new Map<Field, Field | undefined>();
  const output = oncePerCall((args) => {
    const from = source(args);
    if (!planned) {
      const { kernel, width, height } = plan(from);
      planned = { kernel, shape: { width, height, planes } };
    }
    const { kernel, shape } = planned;
    if (!views.has(from)) views.set(from, from.backend.view?.(kernel, from, shape));
    const view = views.get(from);
    if (view) return view;
    launch ??= from.backend.prepare(kernel, from, shape);
    const into = temporary(from, shape, args);
    launch([from, into], []);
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
