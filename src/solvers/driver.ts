import { computed } from '../backends/computed.js';
import type { Planes } from '../backends/formula/expression.js';
import { contents, known, mapPending, type Pending, read, together } from '../backends/readback.js';
import type { Samples } from '../backends/shape.js';
import { LimpidError } from '../util/errors.js';
import { callback, nonNegative, objectWith, type Rule, wholeNumber } from '../util/rules.js';
import type { Iterate, Iterates, Stall } from './problem.js';

/**
 * Why a run ended: the residual met the tolerance (`converged`), a model's fixed steps are done
 * (`schedule`), the cap was reached (`iterations`), the
 * backend's numbers are too coarse to get any closer (`precision`), or no step lowers the energy (`line-search`).
 */
export type Stop = 'converged' | 'schedule' | 'iterations' | Stall;

export interface Measurement {
  /** The energy being minimised. */
  energy?: number;
  /** What is compared with the tolerance: a relative distance from the optimum. */
  residual: number;
}

/** One iteration of a run's history. */
export interface Moment extends Measurement {
  iteration: number;
  /** Of the energy, by a solver with a line search. */
  evaluations?: number;
  /** The solver's own so far, without the measuring. */
  milliseconds: number;
}

export interface Progress extends Partial<Measurement> {
  iteration: number;
  /** An estimate of how much of the run is done, from 0 to 1. It never falls. */
  fraction: number;
}

export interface RunOptions {
  /** The most iterations to run. */
  iterations?: number;
  /** Stop once the residual is this small. 0 runs to the cap. */
  tolerance?: number;
  /** Cancels the run, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as the run goes, with the latest measurement, and once at its end. */
  onProgress?: (progress: Progress) => void;
}

export const RUN_RULES = {
  iterations: wholeNumber(1),
  tolerance: nonNegative,
  signal: objectWith('aborted', 'an AbortSignal'),
  onProgress: callback,
} satisfies Record<keyof RunOptions, Rule>;

/** A solver under way, with the means to judge its iterates and to fetch the answer. */
export interface Run<State extends Iterate, Result> {
  readonly iterates: Iterates<State>;
  measure(state: State, iteration: number): Pending<Measurement>;
  result(state: State): Pending<Result>;
  /** Whether a handful of iterations may be enough, so that each is checked where reading costs no wait. */
  readonly brief?: boolean;
}

/** The same run, with `map` applied on the device to its result, which must be one field. */
export function withResult<State extends Iterate>(
  run: Run<State, Samples>,
  map: (planes: Planes) => Planes,
): Run<State, Samples> {
  return { ...run, result: (state) => contents(computed(run.result(state).fields[0], map)) };
}

export interface Outcome<Result> extends Measurement {
  result: Result;
  iterations: number;
  evaluations?: number;
  stop: Stop;
}

/** A residual of fewer rounding errors than this means nothing. */
const ROUNDING_ERRORS = 8;
/** Together with the result's, this holds readbacks to one in ten iterations. */
const FIRST_CHECK = 20;

/** Checks thin out as a run goes on: each costs a wait for the device, and the overshoot stays under a fifth. */
function checkAfter(iteration: number): number {
  return iteration + 10 * Math.max(1, Math.floor(iteration / 50));
}

function finite(measurement: Measurement): Measurement {
  if (Number.isFinite(measurement.residual + (measurement.energy ?? 0))) return measurement;
  throw new LimpidError(
    'diverged',
    'The solver reached numbers that are not finite; choose a less extreme lambda, sigma or step size, or a larger lipschitz',
  );
}

/** Takes a fixed number of iterations, with no readback. */
export async function advance<State extends Iterate>(
  iterates: Iterates<State>,
  count: number,
  signal?: AbortSignal,
): Promise<State> {
  let state = (await iterates.next()).value as State;
  for (let taken = 1; taken < count; taken++) {
    if (state.x.backend.saturated) await state.x.backend.flush();
    signal?.throwIfAborted();
    const step = await iterates.next();
    if (!step.done) state = step.value;
  }
  return state;
}

type Driving = RunOptions & { iterations: number; tolerance: number; schedule?: number; history?: Moment[] };

/** Drives a solver, and waits for its outcome. */
export async function drive<State extends Iterate, Result>(
  run: Run<State, Result>,
  options: Driving,
): Promise<Outcome<Result>> {
  return (await read(await driveToEnd(run, options)))[0];
}

/** It owns stopping, progress and cancelling. The last readback is left to the caller. */
export async function driveToEnd<State extends Iterate, Result>(
  run: Run<State, Result>,
  options: Driving,
): Promise<Pending<Outcome<Result>>> {
  const { tolerance, schedule, signal, onProgress, history } = options;
  const iterations = Math.min(options.iterations, schedule ?? options.iterations);
  let [iteration, nextCheck, fraction] = [0, FIRST_CHECK, 0];
  let state: State | undefined;
  let latest: Measurement | undefined;
  let early: Stop | undefined;
  let stall: Stall | undefined;
  const reached = ({ residual }: Measurement, { x }: State): Stop | undefined => {
    if (tolerance === 0) return undefined;
    if (residual <= tolerance) return 'converged';
    return residual <= ROUNDING_ERRORS * x.backend.epsilon ? 'precision' : undefined;
  };

  signal?.throwIfAborted();
  for (;;) {
    const started = performance.now();
    const step = await run.iterates.next();
    if (step.done) {
      stall = step.value;
      break;
    }
    state = step.value;
    if (++iteration === iterations && !history) break;
    const due = iteration >= nextCheck || (run.brief && !state.x.backend.remote);
    if (history || (due && (tolerance > 0 || (onProgress && !schedule)))) {
      nextCheck = checkAfter(iteration);
      if (history) await state.x.backend.flush();
      const milliseconds = (history?.at(-1)?.milliseconds ?? 0) + performance.now() - started;
      latest = finite((await read(run.measure(state, iteration)))[0]);
      history?.push({
        iteration,
        ...latest,
        ...(state.evaluations && { evaluations: state.evaluations }),
        milliseconds,
      });
      early = reached(latest, state);
      if (early || iteration === iterations) break;
      // Convergence is roughly linear in the residual's logarithm.
      if (tolerance > 0) fraction = Math.max(fraction, Math.log(latest.residual) / Math.log(tolerance));
    } else if (state.x.backend.saturated) await state.x.backend.flush();
    else continue;
    fraction = Math.max(fraction, iteration / iterations);
    onProgress?.({ iteration, fraction, ...latest });
    signal?.throwIfAborted();
  }
  if (!state)
    throw new LimpidError(
      'diverged',
      'No step lowers the energy from the start; check that it is finite there, and that the gradient is right',
    );

  const [final, measured] = [state, (early || history) && latest];
  const ending = together(run.result(final), measured ? known(measured) : run.measure(final, iteration));
  return mapPending(ending, ([result, last]) => {
    signal?.throwIfAborted();
    onProgress?.({ iteration, fraction: 1, ...finite(last) });
    const stop =
      reached(finite(last), final) ?? stall ?? (iteration === schedule ? 'schedule' : 'iterations');
    const { evaluations } = final;
    return { ...last, result, iterations: iteration, ...(evaluations && { evaluations }), stop };
  });
}
