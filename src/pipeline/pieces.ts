import type { Backend, BackendFacts, Field } from '../backends/backend.js';
import { withBackend } from '../backends/open.js';
import { known } from '../backends/readback.js';
import type { Samples } from '../backends/shape.js';
import { drive, type Outcome, type Progress, type Run, type RunOptions } from '../solvers/driver.js';
import type { Iterate } from '../solvers/problem.js';
import { total } from '../util/numbers.js';
import type { RunReport, TaskOptions } from './task.js';

/** A part of a picture that is solved on its own. */
export interface Piece {
  /** Its share of the work, in any unit. */
  readonly size: number;
  start(backend: Backend): Run<Iterate, Samples> | Promise<Run<Iterate, Samples>>;
  /** It has one of these two: to take its result on the host, or on the device with no readback. */
  finish?(result: Samples): void;
  keep?(result: Field): Promise<void>;
}

export interface Limits {
  readonly iterations: number;
  readonly tolerance: number;
  readonly schedule?: number;
}

export type Ran = Omit<RunReport, 'solver' | 'milliseconds' | 'tolerance'>;

/** The most iterations and the worst ending of any piece, and the totals of the rest. */
function combined(runs: readonly (Ended & Ran)[]): Ran {
  const last = runs[runs.length - 1];
  if (runs.length === 1) return last;
  const sumOf = (value: (run: (typeof runs)[number]) => number | undefined): number =>
    total(runs.map((run) => value(run) ?? 0));
  const counts = ['dispatches', 'submits', 'readbacks', 'bytes'].map((name) => [
    name,
    sumOf(({ gpu }) => gpu?.[name as keyof typeof gpu]),
  ]);
  return {
    ...last,
    iterations: Math.max(...runs.map(({ iterations }) => iterations)),
    ...(last.residual !== undefined && { residual: Math.max(...runs.map(({ residual = 0 }) => residual)) }),
    stop: (runs.find(({ stop }) => stop !== 'converged') ?? last).stop,
    ...(last.energy !== undefined && { energy: sumOf(({ energy }) => energy) }),
    ...(last.evaluations && { evaluations: Math.max(...runs.map(({ evaluations }) => evaluations ?? 0)) }),
    ...(runs.some(({ gpu }) => gpu) && { gpu: Object.fromEntries(counts) as BackendFacts['gpu'] }),
  };
}

type Ended = Omit<Outcome<unknown>, 'result' | 'residual'> & { residual?: number };

async function solve(
  { start, finish, keep }: Piece,
  backend: Backend,
  options: Limits & RunOptions,
): Promise<Ended> {
  const run = await start(backend);
  if (!keep) {
    const { result, ...outcome } = await drive(run, options);
    finish?.(result);
    return outcome;
  }
  // Fixed steps need no last measurement, which would be the one thing left to wait for.
  const { result, residual, ...outcome } = await drive(
    {
      ...run,
      ...(options.schedule && { measure: () => known({ residual: 0 }) }),
      result: (state) => known(run.result(state).fields[0]),
    },
    options,
  );
  await keep(result);
  return options.schedule ? outcome : { ...outcome, residual };
}

/** Solves pieces in turn, each with the device's memory to itself, and reports on them as one run. */
export async function solvePieces(
  pieces: readonly Piece[],
  options: TaskOptions,
  limits: Limits,
): Promise<Ran> {
  const { onProgress, signal } = options;
  if (pieces.length === 0) {
    onProgress?.({ iteration: 0, fraction: 1 });
    return withBackend(options, async (backend, reason) => ({
      backend: backend.name,
      reason,
      iterations: 0,
      stop: 'unchanged',
      ...backend.facts(),
    }));
  }
  const whole = total(pieces.map(({ size }) => size));
  const runs: Parameters<typeof combined>[0][number][] = [];
  let [done, shown] = [0, 0];
  for (const piece of pieces) {
    const progress =
      onProgress &&
      ((now: Progress): void => {
        shown = Math.max(shown, (done + piece.size * now.fraction) / whole);
        onProgress({ ...now, fraction: shown });
      });
    // A GPU that has failed once is not tried again.
    const fallen = runs.find(({ fallback }) => fallback);
    runs.push(
      await withBackend(
        fallen ? { ...options, backend: 'cpu' } : options,
        async (backend, reason, fallback) => {
          const outcome = await solve(piece, backend, { ...limits, signal, onProgress: progress });
          return {
            backend: backend.name,
            reason: fallen?.reason ?? reason,
            ...((fallback || fallen) && { fallback: true }),
            ...outcome,
            ...backend.facts(),
          };
        },
      ),
    );
    done += piece.size;
  }
  return { ...combined(runs), tiles: runs.length };
}
