// Runs files through a task. The next one is decoded, and the last one encoded, while this one is solved.
import { existsSync } from 'node:fs';
import { type BatchFlags, type Hooks, type Opened, openJob, type Pipeline } from './file-job.js';
import { interruptible } from './interrupt.js';
import { type FileJob, STANDARD } from './jobs.js';
import { Tally } from './tally.js';
import { withProgressBar } from './terminal.js';

const asValue = (error: unknown): { error: unknown } => ({ error });

/** Gives whether every file was done. One file's failure is reported, and does not stop the others. */
export function runJobs<Input>(
  jobs: readonly FileJob[],
  isBatch: boolean,
  pipeline: Pipeline<Input>,
  { force = false, skipExisting, json }: BatchFlags,
): Promise<boolean> {
  const tally = new Tally(isBatch, json);
  const open = async (job: FileJob): Promise<Opened | { error: unknown } | undefined> =>
    skipExisting && job.output !== STANDARD && existsSync(job.output)
      ? undefined
      : openJob(job, pipeline, force).catch(asValue);

  return interruptible((signal) =>
    withProgressBar(async (show) => {
      let [opening, saving] = [jobs[0] && open(jobs[0]), Promise.resolve()];
      try {
        for (const [i, job] of jobs.entries()) {
          const opened = await opening;
          signal.throwIfAborted();
          if (i + 1 < jobs.length) opening = open(jobs[i + 1]);
          const progress = (fraction: number): void =>
            show?.((i + fraction) / jobs.length, isBatch ? `${i + 1} of ${jobs.length}` : '');
          progress(0);
          const hooks: Hooks = { signal, onProgress: show && (({ fraction }) => progress(fraction)) };
          const outcome = opened && 'solve' in opened ? await opened.solve(hooks).catch(asValue) : opened;
          signal.throwIfAborted();
          await saving;
          if (!outcome) tally.skipped(job);
          else if ('error' in outcome) tally.failed(job, outcome.error);
          else {
            saving = outcome.save().then(
              (written) => tally.done(job, written),
              (error) => (error === signal.reason ? undefined : tally.failed(job, error)),
            );
            if (outcome.isStreamed) await saving.then(() => signal.throwIfAborted());
          }
        }
      } finally {
        await saving;
      }
      return tally.end();
    }),
  );
}
