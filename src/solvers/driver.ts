import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import type { Planes } from '../backends/formula/expression.js';
import { contents, known, mapPending, type Pending, read, together } from '../backends/readback.js';
import type { Grid, Samples } from '../backends/shape.js';
import { LimpidError } from '../util/errors.js';
import { callback, nonNegative, objectWith, type Rule, wholeNumber } from '../util/rules.js';
import type { DeviceSearch, Iterate, Iterates, Stall } from './problem.js';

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

/** What a task is doing: looking for noise and other `damage`, looking for `blur`, or making its result. */
export type Stage = 'damage' | 'blur' | 'solve';

export interface Progress extends Partial<Measurement> {
  iteration: number;
  /** An estimate of how much of the run is done, from 0 to 1. It never falls. */
  fraction: number;
  /** From a task on a picture. `iteration` is 0 until it is `solve`. */
  stage?: Stage;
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

/** The same run, with `map` applied on the device to its result, which must be one field. `grid` is for a map that changes its size. */
export function withResult<State extends Iterate>(
  run: Run<State, Samples>,
  map: (planes: Planes) => Planes,
  grid?: Grid,
): Run<State, Samples> {
  return { ...run, result: (state) => contents(computed(run.result(state).fields[0], map, grid)) };
}

/** A run that has nothing more to do to a field. */
export function finished(x: Field): Run<Iterate, Samples> {
  async function* once() {
    yield { x };
    return 'precision' as const;
  }
  return { iterates: once(), measure: () => known({ residual: 0 }), result: () => contents(x) };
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

type DriveOptions = RunOptions & {
  iterations: number;
  tolerance: number;
  schedule?: number;
  history?: Moment[];
};

/** Drives a solver, and waits for its outcome. */
export async function drive<State extends Iterate, Result>(
  run: Run<State, Result>,
  options: DriveOptions,
): Promise<Outcome<Result>> {
  return (await read(await driveToEnd(run, options)))[0];
}

/** Where a run has got to when its iterations end. `measured` is absent if the last iterate has not been. */
interface EndState<State> {
  readonly state?: State;
  readonly iteration: number;
  readonly stall?: Stall;
  readonly measured?: Measurement;
}

function stopFor({ residual }: Measurement, { x }: Iterate, tolerance: number): Stop | undefined {
  if (tolerance === 0) return undefined;
  if (residual <= tolerance) return 'converged';
  return residual <= ROUNDING_ERRORS * x.backend.epsilon ? 'precision' : undefined;
}

/** Reports how far a run is, and then lets the caller cancel it. */
function progressReporter({
  iterations,
  tolerance,
  signal,
  onProgress,
}: DriveOptions): (iteration: number, latest?: Measurement) => void {
  let fraction = 0;
  return (iteration, latest) => {
    // Convergence is roughly linear in the residual's logarithm.
    const converged = latest && tolerance > 0 ? Math.log(latest.residual) / Math.log(tolerance) : 0;
    fraction = Math.max(fraction, converged, iteration / iterations);
    onProgress?.({ iteration, fraction, ...latest });
    signal?.throwIfAborted();
  };
}

async function stepThrough<State extends Iterate>(
  run: Run<State, unknown>,
  options: DriveOptions,
): Promise<EndState<State>> {
  const { iterations, tolerance, schedule, onProgress, history } = options;
  const report = progressReporter(options);
  let state: State | undefined;
  let latest: Measurement | undefined;
  for (let iteration = 0, nextCheck = FIRST_CHECK; ; ) {
    const started = performance.now();
    const step = await run.iterates.next();
    if (step.done) return { state, iteration, stall: step.value, measured: history && latest };
    state = step.value;
    if (++iteration === iterations && !history) return { state, iteration };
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
      if (stopFor(latest, state, tolerance) || iteration === iterations)
        return { state, iteration, measured: latest };
    } else if (state.x.backend.saturated) await state.x.backend.flush();
    else continue;
    report(iteration, latest);
  }
}

/** How many trials an iteration is taken to need, until a search has shown its own rate. */
const USUAL_TRIALS = 1.5;
/** No more trials than this are recorded for each iteration, whatever that rate is. */
const MOST_TRIALS_EACH = 4;

/** Only the device knows which trials were accepted, so they are recorded in runs, with one readback after each. */
async function searchThrough<State extends Iterate>(
  run: Run<State, unknown>,
  search: DeviceSearch,
  options: DriveOptions,
): Promise<EndState<State>> {
  const { iterations, tolerance, signal } = options;
  const { x, status } = search;
  const report = progressReporter(options);
  const point = { x, taken: mapPending(status, ({ iterations }) => iterations) } as State;
  for (let iteration = 0, trials = USUAL_TRIALS; ; ) {
    const span = Math.max(FIRST_CHECK, iteration / 5);
    const left = iterations - iteration;
    // Trials past the cap change nothing, and cost less than another readback would.
    const count = trials * (left < 1.5 * span ? 1.2 * left + 4 : span);
    for (let n = 0; n < count; n++) {
      search.trial();
      if (x.backend.saturated) await x.backend.flush();
      signal?.throwIfAborted();
    }
    const [{ iterations: taken, evaluations, stall }, latest] = await read(
      status,
      run.measure(point, iteration),
    );
    const state = { ...point, evaluations };
    const hasMoved = taken > iteration;
    iteration = taken;
    trials = Math.min(MOST_TRIALS_EACH, evaluations / taken);
    if (stall && taken === 0) return { iteration };
    if (stall || taken === iterations || (hasMoved && stopFor(finite(latest), state, tolerance)))
      return { state, iteration, stall, measured: latest };
    if (hasMoved) report(iteration, latest);
  }
}

/**
 * Drives a solver: it decides when to stop, reports progress and lets the caller cancel. The last readback is left to the
 * caller.
 */
export async function driveToEnd<State extends Iterate, Result>(
  run: Run<State, Result>,
  given: DriveOptions,
): Promise<Pending<Outcome<Result>>> {
  const { tolerance, schedule, signal, onProgress, history } = given;
  const options = { ...given, iterations: Math.min(given.iterations, schedule ?? given.iterations) };
  signal?.throwIfAborted();
  const search = history ? undefined : await run.iterates.onDevice?.(options.iterations);
  const { state, iteration, stall, measured } = await (search
    ? searchThrough(run, search, options)
    : stepThrough(run, options));
  if (!state)
    throw new LimpidError(
      'diverged',
      'No step lowers the energy from the start; check that it is finite there, and that the gradient is right',
    );

  const ending = together(run.result(state), measured ? known(measured) : run.measure(state, iteration));
  return mapPending(ending, ([result, last]) => {
    signal?.throwIfAborted();
    onProgress?.({ iteration, fraction: 1, ...finite(last) });
    const stop =
      stopFor(finite(last), state, tolerance) ??
      stall ??
      (iteration === schedule ? 'schedule' : 'iterations');
    const { evaluations } = state;
    return { ...last, result, iterations: iteration, ...(evaluations && { evaluations }), stop };
  });
}
