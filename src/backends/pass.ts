import { LimpidError } from '../util/errors.js';
import { total } from '../util/numbers.js';
import type { Field } from './backend.js';
import {
  type Arguments,
  type Binding,
  type Expr,
  loadPlanes,
  type Planes,
  planesOf,
} from './formula/expression.js';
import type { Pending } from './readback.js';
import { Sweep } from './sweep.js';

/** A pass's arguments as its body sees them. */
export type Traced<Args> = { readonly [Name in keyof Args]: Args[Name] extends number ? Expr : Planes };

export interface PassResult<Args, Sum extends string> {
  /** New contents for some of the fields among the arguments. */
  readonly write?: { readonly [Name in keyof Args]?: Planes };
  /** Values to add up over all pixels. */
  readonly sum?: Readonly<Record<Sum, Expr>>;
}

/** A pass's sums, valid until it runs again. Reading them finishes them in f64. */
export interface Sums<Sum extends string> extends Pending<Record<Sum, number>> {
  /** The sums as the planes of a 1x1 field, which later passes can take without a readback. */
  onDevice(): Field;
  /** The sums by name, for a pass to close over. Each later call of this or of `onDevice` updates them. */
  scalars(): Record<Sum, Expr>;
}

export type Pass<Args, Sum extends string = never> = (args: Args) => Sums<Sum>;

function trace<Args extends Arguments>(args: Args): Traced<Args> {
  const traced = Object.entries(args).map(([name, value]) => [
    name,
    typeof value === 'number'
      ? { op: 'number', source: (given: Arguments) => given[name] }
      : loadPlanes(fieldArgument(name, value), value.planes),
  ]);
  return Object.fromEntries(traced);
}

/** The sweep is compiled for the first call's sizes, so later calls must keep to them. */
function fieldArgument(name: string, first: Field): Binding<Field> {
  return (args) => {
    const field = args[name] as Field;
    const { backend, width, height, planes } = first;
    if (
      field?.backend === backend &&
      field.width === width &&
      field.height === height &&
      field.planes === planes
    ) {
      return field;
    }
    throw new LimpidError(
      'invalid-problem',
      `The field ${name} differs from the first call's; make a new pass for it`,
    );
  };
}

/** A pass that sums each plane of a field. */
export function sumPass(): Pass<{ terms: Field }, string> {
  return pass('sum', ({ terms }) => ({ sum: Object.fromEntries(terms.entries()) }));
}

/** Adds partial sums up until one pixel is left. */
function reducer(partials: Field): () => Field {
  if (partials.width * partials.height === 1) return () => partials;
  const add = sumPass();
  return () => add({ terms: partials }).onDevice();
}

function sumsOf<Sum extends string>(names: readonly Sum[], partials: Field | undefined): Sums<Sum> {
  let reduce: (() => Field) | undefined;
  return {
    fields: partials ? [partials] : [],
    finish([samples]) {
      const totals = names.map((name, plane) => {
        const size = samples.length / names.length;
        return [name, total(samples.subarray(plane * size, (plane + 1) * size))];
      });
      return Object.fromEntries(totals);
    },
    onDevice() {
      if (!partials) throw new LimpidError('invalid-problem', 'This pass has no sums');
      reduce ??= reducer(partials);
      return reduce();
    },
    scalars() {
      return Object.fromEntries(planesOf(this.onDevice()).map((plane, i) => [names[i], plane])) as Record<
        Sum,
        Expr
      >;
    },
  };
}

/**
 * Fuses formulas into one sweep over the pixels. `body` runs once, at the first call, on stand-ins for
 * the arguments; every call then only records the sweep.
 *
 * @example
 * const halve = pass<{ x: Field }>('halve', ({ x }) => ({ write: { x: times(0.5, x) } }));
 * halve({ x });
 */
export function pass<Args extends Arguments, Sum extends string = never>(
  label: string,
  body: (args: Traced<Args>) => PassResult<Args, Sum>,
): Pass<Args, Sum> {
  let run: Pass<Args, Sum> | undefined;
  const prepare = (first: Args): Pass<Args, Sum> => {
    const { write = {}, sum = {} } = body(trace(first));
    const sweep = new Sweep(label, {
      writes: Object.entries<Planes>(write).map(([name, planes]) => [
        fieldArgument(name, first[name] as Field),
        planes,
      ]),
      sums: Object.values<Expr>(sum),
    });
    let sums: Sums<Sum> | undefined;
    return (args) => {
      // Intermediates tell one call from the next by this object.
      sweep.run({ ...args });
      sums ??= sumsOf(Object.keys(sum) as Sum[], sweep.partials);
      return sums;
    };
  };
  return (args) => {
    run ??= prepare(args);
    return run(args);
  };
}
