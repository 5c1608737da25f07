import type { Backend, BackendName } from '../../src/backends/backend.js';
import { withBackend } from '../../src/backends/open.js';
import { read } from '../../src/backends/readback.js';
import type { Problem, Solver } from '../../src/solvers/problem.js';
import { runWhileFalling } from '../../src/solvers/stationarity.js';

export interface IterationRecord {
  readonly iteration: number;
  readonly energy: number;
  /** How often the energy has been evaluated so far, or the gradient for a solver with no line search. */
  readonly evaluations: number;
}

/** A solver's energy at every iteration. */
export function energyHistory(
  name: BackendName,
  problem: (backend: Backend) => Problem,
  solver: Solver,
  iterations: number,
  /** It ends early once the energy has changed by less than this share an iteration, for twenty. */
  tolerance: number = 0,
): Promise<IterationRecord[]> {
  return withBackend({ backend: name }, async (backend) => {
    const posed = problem(backend);
    const run = runWhileFalling(posed, solver(posed));
    const history: IterationRecord[] = [];
    while (history.length < iterations) {
      const step = await run.iterates.next();
      if (step.done) break;
      const iteration = history.length + 1;
      const [{ energy = Number.NaN }] = await read(run.measure(step.value, iteration));
      history.push({
        iteration,
        energy,
        evaluations: step.value.evaluations ?? iteration,
      });
      if (
        iteration > 20 &&
        history.slice(-20).every((earlier) => Math.abs(earlier.energy - energy) < 20 * tolerance * energy)
      )
        break;
    }
    return history;
  });
}

/** The iteration from which the energy stays within a relative `error` of `least`. */
export function settled(
  history: readonly IterationRecord[],
  least: number,
  error: number,
): IterationRecord | undefined {
  return history[history.findLastIndex(({ energy }) => !(energy - least <= error * Math.abs(least))) + 1];
}
