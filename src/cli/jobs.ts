// Which file goes where. All of it is settled, and checked, before any work starts.
import { createReadStream, existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileError, isMangled } from '../node/file-error.js';
import { fileSource } from '../node/file-source.js';
import { readLimited } from '../node/limits.js';
import { type ByteSource, bytesSource } from '../node/source.js';
import { Cache } from '../util/cache.js';
import { LimpidError } from '../util/errors.js';
import { decodeText } from '../util/text.js';
import { matchesOf, NO_MATCH } from './globs.js';
import { filesIn, isFolder } from './inputs.js';

export const STANDARD = '-';

export interface FileJob {
  readonly input: string;
  readonly output: string;
}

export interface Naming {
  /** Which names in a folder are inputs. */
  readonly accepts: RegExp;
  /** The extension of an input's output, in a folder. */
  extensionFor(input: string): string;
}

export async function openInput(path: string): Promise<ByteSource> {
  return path === STANDARD ? bytesSource(await buffer(process.stdin)) : fileSource(path);
}

async function listed(path: string): Promise<string[]> {
  const bytes = await readLimited(
    path === STANDARD ? process.stdin : createReadStream(path),
    'file list',
  ).catch((cause) => {
    throw fileError('read', path, cause);
  });
  // Windows puts quotes around a copied path.
  return decodeText(bytes)
    .split(/\r\n?|\n|\0/)
    .map((line) => line.trim().replace(/^"(.*)"$/, '$1'))
    .filter(Boolean);
}

const NO_INPUT = 'There is no input; name a file or a folder, or give --files-from';
const misuse = (message: string): LimpidError => new LimpidError('invalid-option', message);

/** One name for one file, through links, and on disks that ignore case and the form of accents. */
async function identity(path: string, folders: Cache<string, Promise<string>>): Promise<string> {
  const folder = await folders.get(dirname(path), () =>
    realpath(dirname(path)).catch(() => resolve(dirname(path))),
  );
  return join(folder, basename(path)).normalize().toLowerCase();
}

async function refuseClashes(all: readonly FileJob[]): Promise<void> {
  // Names that are not UTF-8 may look alike here. Each fails later, with that cause.
  const jobs = all.filter(({ input }) => !isMangled(input) || existsSync(input));
  const [inputs, outputs] = [new Map<string, FileJob>(), new Map<string, FileJob>()];
  const folders = new Cache<string, Promise<string>>(64);
  for (const job of jobs) inputs.set(await identity(job.input, folders), job);
  for (const job of jobs) {
    const target = await identity(job.output, folders);
    const [twin, victim] = [outputs.get(target), inputs.get(target)];
    const [input, output] = [job.input, job.output].map((path) => JSON.stringify(path));
    if (twin)
      throw misuse(
        `${JSON.stringify(twin.input)} and ${input} would both be written to ${output}; rename one, or run them apart`,
      );
    if (victim && victim !== job)
      throw misuse(`The result of ${input} would replace the input ${output}; choose another output folder`);
    outputs.set(target, job);
  }
}

const DONE: Record<string, string> = {
  restore: 'restored',
  deblur: 'deblurred',
  inpaint: 'inpainted',
  denoise: 'denoised',
};

/** Where a single file goes when no output is named: beside it, as in photo-restored.jpg. */
export async function outputBeside(
  inputs: readonly string[],
  filesFrom: string | undefined,
  task: string,
  extensionFor: Naming['extensionFor'],
): Promise<string> {
  const [input] = inputs;
  if (input === undefined && filesFrom === undefined) throw misuse(NO_INPUT);
  const isOneFile =
    inputs.length === 1 &&
    filesFrom === undefined &&
    input !== STANDARD &&
    !(await isFolder(input)) &&
    !(await matchesOf(input));
  if (!isOneFile)
    throw misuse(
      'Say where the results go with --output, or -o; it may be left out only when the input is one file',
    );
  return `${input.slice(0, input.length - extname(input).length)}-${DONE[task] ?? `${task}ed`}.${extensionFor(input)}`;
}

/** `output` is a folder if it is one already, ends in a slash, or has to take several files. */
export async function planJobs(
  named: readonly string[],
  filesFrom: string | undefined,
  output: string,
  naming: Naming,
): Promise<{ jobs: FileJob[]; isBatch: boolean }> {
  const inputs = [...named, ...(filesFrom === undefined ? [] : await listed(filesFrom))];
  if (inputs.length === 0 && filesFrom === undefined) throw misuse(NO_INPUT);
  if (
    isMangled(output) &&
    !existsSync(output) &&
    ![...inputs, dirname(output)].some((path) => isMangled(path) && existsSync(path))
  )
    throw fileError('write', output, 'its name is not UTF-8; choose another');
  const patterns = new Map(
    await Promise.all(named.map(async (input) => [input, await matchesOf(input)] as const)),
  );
  const toFolder = output !== STANDARD && (/[\\/]$/.test(output) || (await isFolder(output)));
  if (inputs.length === 1 && filesFrom === undefined) {
    const { matches } = patterns.get(inputs[0]) ?? { matches: [{ path: inputs[0] }] };
    if (matches.length === 0) throw fileError('read', inputs[0], NO_MATCH);
    // What a pattern's output is must not depend on how many files happen to match.
    const namesFile = !patterns.get(inputs[0]) || output === STANDARD || extname(output) !== '';
    if (matches.length === 1 && namesFile && !toFolder && !(await isFolder(inputs[0])))
      return { jobs: [{ input: matches[0].path, output }], isBatch: false };
  }
  if (output === STANDARD || inputs.includes(STANDARD))
    throw misuse('"-" stands for one picture only; give it one input and one output file');
  if (!toFolder && naming.accepts.test(basename(output)))
    throw misuse(
      `Several inputs need a folder for --output, and ${JSON.stringify(output)} names a file; end it with a slash if it is a folder`,
    );

  const place = (input: string, name: string): FileJob => ({
    input,
    output: join(
      output,
      `${name.slice(0, name.length - extname(name).length)}.${naming.extensionFor(input)}`,
    ),
  });
  const jobs: FileJob[] = [];
  for (const input of inputs) {
    const pattern = patterns.get(input);
    if (!pattern?.matches.length && !(await isFolder(input))) {
      jobs.push(place(input, basename(input)));
      continue;
    }
    const base = pattern?.base ?? input;
    const found =
      pattern?.matches ??
      (await filesIn(input, naming.accepts)).map((name) => ({ path: join(input, name), name }));
    // Results inside the input folder, from an earlier run, are not inputs.
    const isResult = (name: string): boolean =>
      resolve(output).startsWith(resolve(base) + sep) &&
      resolve(base, name).startsWith(resolve(output) + sep);
    for (const { path, name } of found) if (!isResult(name)) jobs.push(place(path, name));
  }
  await refuseClashes(jobs);
  return { jobs, isBatch: true };
}
