// What the judge learns from: a patch before and after some work on it, and its truth.
import type { Candidate } from '../../../src/analysis/check/trial.js';
import { type Backend, upload } from '../../../src/backends/backend.js';
import { type Planar, wholeOf } from '../../../src/backends/shape.js';
import type { Quantisation } from '../../../src/models/network/damage.js';
import { advance } from '../../../src/solvers/driver.js';
import { withData } from '../../../src/training/simulator/arithmetic.js';

export interface Attempt {
  readonly clean: Planar;
  readonly before: Planar;
  readonly after: Planar;
  /** The last JPEG, where it is known. */
  readonly jpeg?: Quantisation;
  /** The range from black to white, where it was measured. */
  readonly contrast?: number;
}

export async function solved(
  before: Planar,
  { solve, schedule }: Candidate,
  backend: Backend,
): Promise<Planar> {
  const run = await solve.start(upload(backend, before), { ...wholeOf(before), whole: before });
  const [samples] = await backend.read(run.result(await advance(run.iterates, schedule)).fields);
  return withData(before, samples);
}
