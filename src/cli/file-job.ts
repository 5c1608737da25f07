// One file's way through a task: opening it, and writing its result whole.
import { fileError } from '../node/file-error.js';
import { fillWhole } from '../node/files.js';
import { inMemory, type Sink } from '../node/sink.js';
import type { ByteSource } from '../node/source.js';
import type { RunOptions } from '../solvers/driver.js';
import { LimpidError } from '../util/errors.js';
import { type FileJob, openInput, STANDARD } from './jobs.js';
import { checkWritable, makeFolderFor } from './output.js';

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

/** A PSF's weights would make a line of up to 200 KB. `--save-psf` writes them. */
function withoutWeights(written: Written): Written {
  const brief = (key: string, value: unknown): unknown =>
    key === 'psf' ? { ...(value as object), data: undefined } : value;
  return { ...written, report: JSON.parse(JSON.stringify(written.report, brief)) };
}

/** A file that is open, and decoded as far as its first page. */
export interface Opened {
  /** Gives the way to write the result. The file is closed when that ends, or if this fails. */
  solve(hooks: Hooks): Promise<{ isStreamed: boolean; save(): Promise<Written> }>;
}

export async function openJob<Input>(
  job: FileJob,
  pipeline: Pipeline<Input>,
  force: boolean,
): Promise<Opened> {
  const { input, output } = job;
  if (output !== STANDARD) await checkWritable(output, force);
  const source = await openInput(input).catch((cause) => Promise.reject(fileError('read', input, cause)));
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
      return await fillWhole(output, write, force);
    } catch (cause) {
      return closing(
        cause instanceof LimpidError || cause === signal?.reason ? cause : fileError('write', output, cause),
      );
    }
  }
  return {
    async solve(hooks) {
      const solved = await pipeline.solve(decoded, job, hooks).catch(closing);
      return { isStreamed: solved.isStreamed, save: () => save(solved, hooks) };
    },
  };
}
