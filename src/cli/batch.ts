// Runs files through a task. The next one is decoded, and the last one encoded, while this one is solved.
import { existsSync } from 'node:fs';
import { isTaken } from '../files/file-error.js';
import { type BatchFlags, type Hooks, type OpenJob, openJob, type Pipeline } from './file-job.js';
import { interruptible } from './interrupt.js';
import { type FileJob, STANDARD } from './jobs.js';
import { BatchReporter } from './reporter.js';
import { withProgressBar } from './terminal.js';

const asValue = (error: unknown): { error: unknown } => ({ error });

/** Returns whether every file was done. One file's failure is reported, and does not stop the others. */
export function runJobs<Input>(
  jobs: readonly FileJob[],
  isBatch: boolean,
  pipeline: Pipeline<Input>,
  { force = false, skipExisting, json }: BatchFlags,
): Promise<boolean> {
  const reporter = new BatchReporter(isBatch, json);
  // Another batch may write an output at any time, so this is asked before each step and after a refusal.
  const isDone = ({ output }: FileJob): boolean =>
    skipExisting === true && output !== STANDARD && existsSync(output);
  const failed = (job: FileJob, error: unknown): void =>
    isTaken(error) && isDone(job) ? reporter.skipped(job) : reporter.failed(job, error);
  const open = async (job: FileJob): Promise<OpenJob | { error: unknown } | undefined> =>
    isDone(job) ? undefined : openJob(job, pipeline, force && !skipExisting).catch(asValue);
  const solve = (job: FileJob, opened: OpenJob, hooks: Hooks) =>
    (isDone(job) ? opened.close() : opened.solve(hooks)).catch(asValue);

  return interruptible((signal) =>
    withProgressBar(async (show) => {
      let opening = jobs[0] && open(jobs[0]);
      let saving = Promise.resolve();
      try {
        for (const [i, job] of jobs.entries()) {
          const opened = await opening;
          signal.throwIfAborted();
          if (i + 1 < jobs.length) opening = open(jobs[i + 1]);
          const progress = (fraction: number): void =>
            show?.((i + fraction) / jobs.length, isBatch ? `${i + 1} of ${jobs.length}` : '');
          progress(0);
          const hooks: Hooks = { signal, onProgress: show && (({ fraction }) => progress(fraction)) };
          const outcome = opened && 'solve' in opened ? await solve(job, opened, hooks) : opened;
          signal.throwIfAborted();
          await saving;
          if (!outcome) reporter.skipped(job);
          else if ('error' in outcome) failed(job, outcome.error);
          else {
            saving = outcome.save().then(
              (written) => reporter.done(job, written),
              (error) => (error === signal.reason ? undefined : failed(job, error)),
            );
            if (outcome.isStreamed) await saving.then(() => signal.throwIfAborted());
          }
        }
      } finally {
        await saving;
      }
      return reporter.end();
    }),
  );
}
