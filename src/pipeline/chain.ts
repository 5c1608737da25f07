import type { Field } from '../backends/backend.js';
import type { Place, Samples } from '../backends/shape.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate, Iterates } from '../solvers/problem.js';
import type { Solve } from './plan.js';

/** A solve that takes a fixed number of iterations. */
export interface Scheduled {
  readonly solve: Solve;
  readonly schedule: number;
}

/** One solve after another on the same tile. What passes between them stays on the device, unrounded. */
export function chained(first: Scheduled, second: Scheduled): Scheduled {
  async function start(noisy: Field, place: Place): Promise<Run<Iterate, Samples>> {
    let run = await first.solve.start(noisy, place);
    async function* iterates(): Iterates<Iterate> {
      let [state, taken] = [{ x: noisy } as Iterate, 0];
      for await (state of run.iterates) {
        yield state;
        if (++taken === first.schedule) break;
      }
      run = await second.solve.start(run.result(state).fields[0], place);
      let left = second.schedule;
      for await (state of run.iterates) {
        yield state;
        if (--left === 0) break;
      }
      return 'precision';
    }
    return {
      iterates: iterates(),
      measure: (...args) => run.measure(...args),
      result: (state) => run.result(state),
    };
  }
  const [a, b] = [first.solve.footprint, second.solve.footprint];
  return {
    schedule: first.schedule + second.schedule,
    solve: {
      // Each margin is where an effect has faded to a small part of a level, so they add as deviations do.
      margin: Math.hypot(first.solve.margin, second.solve.margin),
      footprint: {
        hostRoom: Math.max(a.hostRoom ?? 0, b.hostRoom ?? 0),
        bytes: a.bytes + b.bytes,
        widest: Math.max(a.widest, b.widest),
        microseconds: a.microseconds + b.microseconds,
      },
      start,
    },
  };
}
