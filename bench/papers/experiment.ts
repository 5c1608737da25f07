// What the experiments share: their pictures, and how their runs are followed and plotted.
import type { Backend } from '../../src/backends/backend.js';
import { withBackend } from '../../src/backends/open.js';
import { samplesOf } from '../../src/backends/reference/field.js';
import type { Planar } from '../../src/backends/shape.js';
import { toPlanar } from '../../src/image/planes.js';
import type { Picture } from '../../src/index.js';
import { readImage } from '../../src/node/index.js';
import type { Iterate, Iterates } from '../../src/solvers/problem.js';
import { meanSquaredError } from '../../src/util/numbers.js';
import { readSet } from '../data.js';
import { plot } from '../plot.js';
import type { Flags } from '../runner/benchmark.js';

/** A paper's own picture, or with no data folder the repository's sample. */
export async function paperPicture(flags: Flags, set: string, name: RegExp): Promise<Picture> {
  return flags.data ? (await readSet(flags.data, set, name))[0] : readImage('images/camera.png');
}

export const inDoubles = (picture: Picture): Planar => toPlanar(picture, Float64Array);

/** Ours, then the paper's in brackets. */
export const withPublished = (
  ours: string | number | undefined,
  published: string | number | undefined,
): string => `${ours ?? '–'} (${published ?? '–'})`;

/** Runs a solver in f64, and gives `measure` of each iterate. */
export function trace<State extends Iterate, Value>(
  start: (backend: Backend) => Iterates<State>,
  count: number,
  measure: (state: State) => Value,
): Promise<Value[]> {
  return withBackend({ backend: 'reference' }, async (backend) => {
    const values: Value[] = [];
    for await (const state of start(backend)) if (values.push(measure(state)) === count) break;
    return values;
  });
}

/** ‖x − optimum‖ / ‖optimum‖ */
export function errorFrom(optimum: Float64Array): (state: Iterate) => number {
  const size = meanSquaredError(optimum, new Float64Array(optimum.length));
  return ({ x }) => Math.sqrt(meanSquaredError(samplesOf(x), optimum) / size);
}

export function firstUnder(errors: readonly number[], bound: number): number | undefined {
  return errors.findIndex((error) => error < bound) + 1 || undefined;
}

export function errorPlot(
  title: string,
  label: string,
  runs: Readonly<Record<string, readonly number[]>>,
  floor: number = 1e-15,
): string {
  const series = Object.entries(runs).map(([name, errors]) => ({
    name,
    points: errors.map((error, i) => [i + 1, Math.max(floor, error)] as const),
  }));
  return plot(title, { label: 'iterations' }, { label, log: true }, series);
}
