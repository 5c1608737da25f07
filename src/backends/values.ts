import { expected } from '../util/errors.js';
import { oncePerObject } from '../util/lazy.js';
import { check, wholeNumber } from '../util/rules.js';
import { type Backend, type Field, upload } from './backend.js';
import type { Arguments, Binding } from './formula/expression.js';
import { type Planar, sampleCount } from './shape.js';

/** A caller's numbers: a vector, a list of rows, or a grid. */
export type Values = ArrayLike<number> | readonly ArrayLike<number>[] | Gridded;

/** Plane after plane, row after row. */
interface Gridded {
  readonly width: number;
  /** 1 if absent. */
  readonly height?: number;
  /** 1 if absent. */
  readonly planes?: number;
  readonly data: ArrayLike<number>;
}

function gridded(values: Values, name: string): Gridded {
  if (typeof values !== 'object' || values === null)
    throw expected('a list of numbers or { width, height, planes, data }', name, values);
  if (!('length' in values)) return values;
  if (typeof values[0] !== 'object') return { width: values.length, data: values as ArrayLike<number> };
  const rows = values as readonly ArrayLike<number>[];
  const ragged = rows.findIndex((row) => row?.length !== rows[0].length);
  if (ragged >= 0) throw expected(`${rows[0].length} numbers`, `${name}[${ragged}]`, rows[ragged]?.length);
  return { width: rows[0].length, height: rows.length, data: rows.flatMap((row) => Array.from(row)) };
}

/** A checked copy, which later changes to the caller's array cannot disturb. */
export function checkValues(given: Values, name: string): Planar {
  const values = gridded(given, name);
  const { width, height = 1, planes = 1 } = values;
  if ('channels' in values && values.channels !== 1)
    throw expected(
      '{ width, height, planes, data }, with one channel after another and not interleaved,',
      name,
      values,
    );
  const shape = { width, height, planes };
  for (const [key, size] of Object.entries(shape)) check(`${name}.${key}`, size, wholeNumber(1));
  const count = sampleCount(shape);
  if (values.data?.length !== count) throw expected(`${count} numbers`, `${name}.data`, values.data?.length);
  const data = Float64Array.from(values.data);
  const bad = data.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw expected('a finite number', `${name}.data[${bad}]`, values.data[bad]);
  return { ...shape, data };
}

export function backendOf(args: Arguments): Backend {
  return (Object.values(args).find((arg) => typeof arg === 'object') as Field).backend;
}

/**
 * Host data as a source of planes. It is uploaded once to each backend that runs a pass on it, so a term need not know
 * its backend.
 */
export function hosted(planar: Planar): Binding<Field> {
  const uploaded = oncePerObject((backend: Backend) => upload(backend, planar));
  return (args) => uploaded(backendOf(args));
}
