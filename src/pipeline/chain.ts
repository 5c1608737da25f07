import type { Field } from '../backends/backend.js';
import { areaOf, type Place, type Samples } from '../backends/shape.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate, Iterates } from '../solvers/problem.js';
import { type Geometry, outputPlace } from './geometry.js';
import type { Solve } from './plan.js';

/** A solve that takes a fixed number of iterations. */
export interface Scheduled {
  readonly solve: Solve;
  readonly schedule: number;
}

/** How many pixels of output a stage makes of each pixel of input. */
export function growthOf({ geometry }: Pick<Solve, 'geometry'>): number {
  return geometry ? areaOf(geometry.output) / areaOf(geometry.input) : 1;
}

function composed(first?: Geometry, second?: Geometry): Geometry | undefined {
  if (!first || !second) return first ?? second;
  return { input: first.input, output: second.output, needs: (box) => first.needs(second.needs(box)) };
}

/** One stage after another on the same tile. What passes between them stays on the device, unrounded. */
export function chained(first: Scheduled, second: Scheduled): Scheduled {
  async function start(input: Field, place: Place, output?: Place): Promise<Run<Iterate, Samples>> {
    const between = first.solve.geometry && outputPlace(first.solve.geometry, place);
    let run = await first.solve.start(input, place, between);
    async function* iterates(): Iterates<Iterate> {
      let state = { x: input } as Iterate;
      let taken = 0;
      for await (state of run.iterates) {
        yield state;
        if (++taken === first.schedule) break;
      }
      run = await second.solve.start(
        run.result(state).fields[0],
        between ?? place,
        second.solve.geometry && output,
      );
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
  const a = first.solve.footprint;
  const b = second.solve.footprint;
  const geometry = composed(first.solve.geometry, second.solve.geometry);
  const growth = growthOf(first.solve);
  // Each footprint counts the samples of its own larger grid, and so does the chain's.
  const samples = Math.max(1, growthOf({ geometry }));
  const ofFirst = Math.max(1, growth) / samples;
  const ofSecond = (growth * Math.max(1, growthOf(second.solve))) / samples;
  return {
    schedule: first.schedule + second.schedule,
    solve: {
      geometry,
      // Each margin is where an effect has faded to a small part of a level, so they add as deviations do.
      margin: Math.hypot(first.solve.margin, second.solve.margin / Math.sqrt(growth)),
      footprint: {
        hostRoom: Math.max(a.hostRoom ?? 0, b.hostRoom ?? 0),
        bytes: ofFirst * a.bytes + ofSecond * b.bytes,
        widest: Math.max(ofFirst * a.widest, ofSecond * b.widest),
        microseconds: ofFirst * a.microseconds + ofSecond * b.microseconds,
      },
      start,
    },
  };
}
