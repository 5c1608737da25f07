// Runs files through a task. The next one is decoded, and the last one encoded, while this one is solved.
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileError, writeWhole } from '../node/files.js';
import type { RunOptions } from '../solvers/driver.js';
import { LimpidError, messageOf } from '../util/errors.js';
import { interruptible } from './interrupt.js';
import { type FileJob, readInput, STANDARD } from './jobs.js';
import { checkOutput } from './output.js';
import { clearProgress, complain, printable, withProgressBar } from './terminal.js';

export type Hooks = Pick<RunOptions, 'signal' | 'onProgress'>;

export interface Encoded {
  readonly bytes: Uint8Array;
  readonly warnings: readonly string[];
}

export interface Solved {
  /** For `--json`, and for people. */
  readonly report: object;
  readonly summary: string;
  encode(output: string): Promise<Encoded>;
}

export interface Pipeline<Input> {
  decode(bytes: Buffer): Promise<Input>;
  solve(input: Input, hooks: Hooks): Promise<Solved>;
}

export interface BatchFlags {
  force?: boolean;
  skipExisting?: boolean;
  json?: boolean;
}

function writeStandard(bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) =>
    process.stdout.write(bytes, (error) => (error ? reject(error) : resolve())),
  );
}

/** Gives whether every file was done. One file's failure is reported, and does not stop the others. */
export function runJobs<Input>(
  jobs: readonly FileJob[],
  isBatch: boolean,
  pipeline: Pipeline<Input>,
  { force, skipExisting, json }: BatchFlags,
): Promise<boolean> {
  const [failed, skipped]: string[][] = [[], []];
  const tell = (job: FileJob, facts: object, line?: string): void => {
    const text = json ? JSON.stringify({ ...job, ...facts }) : line && printable(`${job.output}: ${line}`);
    clearProgress();
    // Standard output may be carrying the picture.
    if (text) (job.output === STANDARD ? process.stderr : process.stdout).write(`${text}\n`);
  };
  const fail = (job: FileJob, error: unknown): void => {
    const namesFile = error instanceof LimpidError && error.code === 'file';
    complain(namesFile ? messageOf(error) : `${JSON.stringify(job.input)}: ${messageOf(error)}`);
    if (isBatch)
      tell(job, { error: messageOf(error), code: error instanceof LimpidError ? error.code : undefined });
    failed.push(job.input);
  };

  async function load({
    input,
    output,
  }: FileJob): Promise<{ decoded: Input } | { error: unknown } | undefined> {
    try {
      if (skipExisting && output !== STANDARD && existsSync(output)) return undefined;
      if (output !== STANDARD && (!isBatch || existsSync(dirname(output)))) await checkOutput(output, force);
      const decoded = await readInput(input)
        .then(pipeline.decode)
        .catch((cause) => Promise.reject(fileError('read', input, cause)));
      return { decoded };
    } catch (error) {
      return { error };
    }
  }

  async function save(job: FileJob, { report, summary, encode }: Solved): Promise<void> {
    try {
      const { bytes, warnings } = await encode(job.output);
      if (isBatch) await mkdir(dirname(job.output), { recursive: true });
      await (job.output === STANDARD ? writeStandard(bytes) : writeWhole(job.output, bytes, force === true));
      for (const warning of warnings) complain(`${JSON.stringify(job.input)}: ${warning}`);
      tell(job, { ...report, warnings }, summary);
    } catch (cause) {
      fail(job, fileError('write', job.output, cause));
    }
  }

  return interruptible((signal) =>
    withProgressBar(async (show) => {
      let [loading, saving] = [jobs[0] && load(jobs[0]), Promise.resolve()];
      try {
        for (const [i, job] of jobs.entries()) {
          const loaded = await loading;
          signal.throwIfAborted();
          if (i + 1 < jobs.length) loading = load(jobs[i + 1]);
          const progress = (fraction: number): void =>
            show?.((i + fraction) / jobs.length, isBatch ? `${i + 1} of ${jobs.length}` : '');
          progress(0);
          const hooks: Hooks = { signal, onProgress: show && (({ fraction }) => progress(fraction)) };
          const outcome =
            loaded && 'decoded' in loaded
              ? await pipeline.solve(loaded.decoded, hooks).catch((error) => ({ error }))
              : loaded;
          signal.throwIfAborted();
          await saving;
          if (!outcome) {
            skipped.push(job.input);
            tell(job, { skipped: true }, 'exists already, so it was skipped');
          } else if ('error' in outcome) fail(job, outcome.error);
          else saving = save(job, outcome);
        }
      } finally {
        await saving;
      }
      const counts = `${jobs.length - failed.length - skipped.length} done, ${skipped.length} skipped, ${failed.length} failed`;
      if (isBatch)
        complain(
          failed.length > 0 ? `${counts}: ${failed.map((name) => JSON.stringify(name)).join(', ')}` : counts,
        );
      return failed.length === 0;
    }),
  );
}
