import type { Backend, Field } from '../backends/backend.js';
import { known, mapPending, type Pending } from '../backends/readback.js';
import { areaOf, type Samples } from '../backends/shape.js';
import { driveToEnd, type Outcome, type Progress, type Run, type RunOptions } from '../solvers/driver.js';
import type { Iterate } from '../solvers/problem.js';
import { total } from '../util/numbers.js';
import type { RunReport } from './report.js';
import type { TileRunner } from './runner.js';
import type { Tile } from './tiles.js';

export interface Limits {
  readonly iterations: number;
  readonly tolerance: number;
  /** A number of iterations that ends the run, in place of a tolerance. */
  readonly schedule?: number;
}

/** A solver at its start. Its result is one field, which `store` takes on the device. */
export interface Started {
  readonly run: Run<Iterate, Samples>;
  store(result: Field): Pending<void>;
}

/** How one tile's run ended. */
type Ending = Omit<Outcome<unknown>, 'result' | 'residual'> & { residual?: number };
/** The part of a report that says where a solver ran and how it ended. */
export type RunSummary = Omit<RunReport, 'solver' | 'milliseconds' | 'tolerance'>;

/** The most iterations and the worst ending of any tile, and the total energy. */
function combined(runs: readonly Ending[]): Ending {
  const last = runs[runs.length - 1];
  const mostOf = (name: 'iterations' | 'residual' | 'evaluations'): object =>
    last[name] === undefined ? {} : { [name]: Math.max(...runs.map((run) => run[name] ?? 0)) };
  return {
    ...last,
    ...mostOf('iterations'),
    ...mostOf('residual'),
    ...mostOf('evaluations'),
    stop: (runs.find(({ stop }) => stop !== 'converged') ?? last).stop,
    ...(last.energy !== undefined && { energy: total(runs.map(({ energy = 0 }) => energy)) }),
  };
}

/** The report of a call that had nothing to do. */
export function unchanged(runner: TileRunner, onProgress: RunOptions['onProgress']): RunSummary {
  onProgress?.({ iteration: 0, fraction: 1 });
  return { ...runner.facts(), iterations: 0, stop: 'unchanged' };
}

/** Solves tiles in turn, each with the device's memory to itself, and reports on them as one run. */
export async function solveTiles(
  runner: TileRunner,
  tiles: readonly Tile[],
  limits: Limits,
  start: (backend: Backend, tile: Tile) => Promise<Started>,
  onProgress: RunOptions['onProgress'],
): Promise<RunSummary> {
  if (tiles.length === 0) return unchanged(runner, onProgress);
  const areas = tiles.map(areaOf);
  const runs = [] as Ending[];
  let shown = 0;
  await runner.each(tiles, async (backend, tile, index) => {
    const progress = (now: Progress): void => {
      shown = Math.max(shown, (total(areas.slice(0, index)) + areas[index] * now.fraction) / total(areas));
      onProgress?.({ ...now, fraction: shown });
    };
    const { run, store } = await start(backend, tile);
    let isMeasured = true;
    const ending = await driveToEnd(
      {
        ...run,
        result(state) {
          const stored = store(run.result(state).fields[0]);
          // A fixed schedule needs no final residual, so it is skipped where it alone would cost a readback.
          isMeasured = stored.fields.length > 0 || !limits.schedule;
          return stored;
        },
        measure: (state, iteration) => (isMeasured ? run.measure(state, iteration) : known({ residual: 0 })),
      },
      { ...limits, signal: runner.options.signal, onProgress: onProgress && progress },
    );
    return mapPending(ending, ({ result: _, residual, ...ended }) => {
      runs[index] = { ...ended, ...(isMeasured && { residual }) };
    });
  });
  return { ...runner.facts(), ...combined(runs), tiles: tiles.length };
}
