// Takes one file through a task: opens it, solves it, and writes its result atomically.
import { failsAs, fileError } from '../files/file-error.js';
import { inMemory, type Sink } from '../files/sink.js';
import type { ByteSource } from '../files/source.js';
import { fillAtomically } from '../node/atomic-write.js';
import type { RunOptions } from '../solvers/driver.js';
import { LimpidError } from '../util/errors.js';
import { type FileJob, openInput, STANDARD } from './jobs.js';
import { checkWritable, makeFolderFor } from './output.js';
import { writeStandardOutput } from './standard-output.js';

export type Hooks = Pick<RunOptions, 'signal' | 'onProgress'>;

export interface Written {
  /** What `--json` prints. */
  readonly report: object;
  /** The line that is printed without `--json`. */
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

export interface BatchFlags {
  force?: boolean;
  skipExisting?: boolean;
  json?: boolean;
}

/** The file is made in memory first, since a pipe cannot go back to a header. */
async function writeStandard(write: Solved['write']): Promise<Written> {
  const { bytes, result } = await inMemory(write);
  await writeStandardOutput(bytes);
  return result;
}

/** A PSF's weights would make a line of up to 200 KB. `--save-psf` writes them. */
export function withoutWeights(written: Written): Written {
  const brief = (key: string, value: unknown): unknown =>
    key === 'psf' ? { ...(value as object), data: undefined } : key === 'psfs' ? undefined : value;
  return { ...written, report: JSON.parse(JSON.stringify(written.report, brief)) };
}

/** A file that is open, and decoded as far as its first page. */
export interface OpenJob {
  /** Returns `save`, which writes the result. The file is closed when that ends, or if this fails. */
  solve(hooks: Hooks): Promise<{ isStreamed: boolean; save(): Promise<Written> }>;
  /** Closes a file that is not to be solved after all. */
  close(): Promise<void>;
}

export async function openJob<Input>(
  job: FileJob,
  pipeline: Pipeline<Input>,
  force: boolean,
): Promise<OpenJob> {
  const { input, output } = job;
  if (output !== STANDARD) await checkWritable(output, force);
  const source = await openInput(input).catch(failsAs('read', input));
  const closing = (error: unknown): Promise<never> => source.close().then(() => Promise.reject(error));
  const decoded = await pipeline
    .decode(source, input)
    .catch((cause) => closing(fileError('read', input, cause)));

  async function save(solved: Solved, { signal }: Hooks): Promise<Written> {
    // Windows cannot replace a file that is open, and the output may be the input.
    const write = (sink: Sink): Promise<Written> =>
      solved
        .write(sink)
        .then(withoutWeights)
        .finally(() => source.close());
    try {
      if (output === STANDARD) return await writeStandard(write);
      await makeFolderFor(output);
      return await fillAtomically(output, write, force);
    } catch (cause) {
      return closing(
        cause instanceof LimpidError || cause === signal?.reason ? cause : fileError('write', output, cause),
      );
    }
  }
  return {
    close: () => source.close(),
    async solve(hooks) {
      const solved = await pipeline.solve(decoded, job, hooks).catch(closing);
      return { isStreamed: solved.isStreamed, save: () => save(solved, hooks) };
    },
  };
}
