// Runs files through a task. The next one is decoded, and the last one encoded, while this one is solved.
import { existsSync } from 'node:fs';
import { fileError, fillWhole } from '../node/files.js';
import { inMemory, type Sink } from '../node/sink.js';
import type { ByteSource } from '../node/source.js';
import type { RunOptions } from '../solvers/driver.js';
import { LimpidError, messageOf } from '../util/errors.js';
import { interruptible } from './interrupt.js';
import { type FileJob, openInput, STANDARD } from './jobs.js';
import { checkWritable, makeFolderFor } from './output.js';
import { clearProgress, complain, printable, withProgressBar } from './terminal.js';

export type Hooks = Pick<RunOptions, 'signal' | 'onProgress'>;

export interface Written {
  /** For `--json`, and for people. */
  readonly report: object;
  readonly summary: string;
  readonly warnings: readonly string[];
}

export interface Solved {
  /** The work is done only as it is written, so the next file has to wait for that. */
  readonly isStreamed: boolean;
  write(sink: Sink): Promise<Written>;
}

export interface Pipeline<Input> {
  /** The source stays open until the result is written. */
  decode(source: ByteSource, input: string): Promise<Input>;
  solve(input: Input, job: FileJob, hooks: Hooks): Promise<Solved>;
}

type Loaded<Input> = { decoded: Input; source: ByteSource } | { error: unknown } | undefined;

export interface BatchFlags {
  force?: boolean;
  skipExisting?: boolean;
  json?: boolean;
}

/** By way of memory, since a pipe cannot go back to a header. */
async function writeStandard(write: Solved['write']): Promise<Written> {
  const { bytes, result } = await inMemory(write);
  return new Promise((resolve, reject) =>
    process.stdout.write(bytes, (error) => (error ? reject(error) : resolve(result))),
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

  async function load({ input, output }: FileJob): Promise<Loaded<Input>> {
    let source: ByteSource | undefined;
    try {
      if (skipExisting && output !== STANDARD && existsSync(output)) return undefined;
      if (output !== STANDARD) await checkWritable(output, force);
      source = await openInput(input);
      return { source, decoded: await pipeline.decode(source, input) };
    } catch (cause) {
      await source?.close();
      return { error: fileError('read', input, cause) };
    }
  }

  async function save(job: FileJob, solved: Solved, source: ByteSource, signal: AbortSignal): Promise<void> {
    // Windows cannot replace a file that is open, and the output may be the input.
    const write = (sink: Sink): Promise<Written> => solved.write(sink).finally(() => source.close());
    try {
      if (job.output !== STANDARD) await makeFolderFor(job.output);
      const { report, summary, warnings } = await (job.output === STANDARD
        ? writeStandard(write)
        : fillWhole(job.output, write, force === true));
      for (const warning of warnings) complain(`${JSON.stringify(job.input)}: ${warning}`);
      tell(job, { ...report, warnings }, summary);
    } catch (cause) {
      await source.close();
      if (cause !== signal.reason)
        fail(job, cause instanceof LimpidError ? cause : fileError('write', job.output, cause));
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
              ? await pipeline.solve(loaded.decoded, job, hooks).then(
                  (solved) => ({ solved, source: loaded.source }),
                  (error) => loaded.source.close().then(() => ({ error })),
                )
              : loaded;
          signal.throwIfAborted();
          await saving;
          if (!outcome) {
            skipped.push(job.input);
            tell(job, { skipped: true }, 'exists already, so it was skipped');
          } else if ('error' in outcome) fail(job, outcome.error);
          else {
            saving = save(job, outcome.solved, outcome.source, signal);
            if (outcome.solved.isStreamed) await saving.then(() => signal.throwIfAborted());
          }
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
