import type { Field } from './backend.js';
import type { Samples } from './shape.js';

/** A value that is still on the device. */
export interface Pending<Value> {
  readonly fields: readonly Field[];
  finish(samples: readonly Samples[]): Value;
}

export function contents(field: Field): Pending<Samples> {
  return { fields: [field], finish: ([samples]) => samples };
}

/** A value that needs nothing from the device. */
export function known<Value>(value: Value): Pending<Value> {
  return { fields: [], finish: () => value };
}

export function mapPending<From, To>(pending: Pending<From>, convert: (value: From) => To): Pending<To> {
  return { fields: pending.fields, finish: (samples) => convert(pending.finish(samples)) };
}

type Each<Values extends unknown[]> = { [I in keyof Values]: Pending<Values[I]> };

export function together<Values extends unknown[]>(...pending: Each<Values>): Pending<Values> {
  return {
    fields: pending.flatMap((item) => item.fields),
    finish(samples) {
      const rest = [...samples];
      return pending.map((item) => item.finish(rest.splice(0, item.fields.length))) as Values;
    },
  };
}

/** Waits for the device and fetches several values in one readback. */
export async function read<Values extends unknown[]>(...pending: Each<Values>): Promise<Values> {
  const { fields, finish } = together<Values>(...pending);
  return finish(fields.length > 0 ? await fields[0].backend.read(fields) : []);
}
