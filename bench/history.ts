import type { Backend, BackendName } from '../src/backends/backend.js';
import { withBackend } from '../src/backends/open.js';
import { read } from '../src/backends/readback.js';
import type { Samples } from '../src/backends/shape.js';
import type { Problem, Solver } from '../src/solvers/problem.js';
import { runWhileFalling } from '../src/solvers/stationarity.js';

export interface Moment {
  readonly iteration: number;
  readonly energy: number;
  /** Of the energy, or for a solver with no search, of the gradient. */
  readonly evaluations: number;
  readonly inner: number;
  /** The solver's own, without the measuring. */
  readonly seconds: number;
}

/** A solver's energy at every iteration, and where it ended. */
export function record(
  name: BackendName,
  problem: (backend: Backend) => Problem,
  solver: Solver,
  iterations: number,
  /** It ends early once the energy has changed by less than this share an iteration, for twenty. */
  stillness: number = 0,
): Promise<{ history: Moment[]; x: Samples }> {
  return withBackend({ backend: name }, async (backend) => {
    const posed = problem(backend);
    const run = runWhileFalling(posed, solver(posed));
    const history: Moment[] = [];
    let [seconds, last] = [0, { x: posed.start }];
    while (history.length < iterations) {
      const started = performance.now();
      const step = await run.iterates.next();
      if (step.done) break;
      await backend.flush();
      seconds += (performance.now() - started) / 1000;
      const iteration = history.length + 1;
      const [{ energy = Number.NaN }] = await read(run.measure(step.value, iteration));
      history.push({
        iteration,
        energy,
        evaluations: step.value.evaluations ?? iteration,
        inner: step.value.inner ?? 0,
        seconds,
      });
      last = step.value;
      if (
        iteration > 20 &&
        history.slice(-20).every((moment) => Math.abs(moment.energy - energy) < 20 * stillness * energy)
      )
        break;
    }
    return { history, x: (await read(run.result(last)))[0] };
  });
}

/** The moment from which the energy stays within a relative `error` of `least`. */
export function settled(history: readonly Moment[], least: number, error: number): Moment | undefined {
  return history[history.findLastIndex(({ energy }) => !(energy - least <= error * Math.abs(least))) + 1];
}
