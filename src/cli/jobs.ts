// Which file goes where. All of it is settled, and checked, before any work starts.

import { createReadStream, existsSync } from 'node:fs';
import { basename, dirname, extname, join, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { failsAs, fileError, isMangled } from '../files/file-error.js';
import { type ByteSource, bytesSource } from '../files/source.js';
import { followLinks } from '../node/destination.js';
import { fileSource } from '../node/file-source.js';
import { readLimited } from '../node/limits.js';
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

async function readFileList(path: string): Promise<string[]> {
  const bytes = await readLimited(
    path === STANDARD ? process.stdin : createReadStream(path),
    'file list',
  ).catch(failsAs('read', path));
  // Windows puts quotes around a copied path.
  return decodeText(bytes)
    .split(/\r\n?|\n|\0/)
    .map((line) => line.trim().replace(/^"(.*)"$/, '$1'))
    .filter(Boolean);
}

const usageError = (message: string): LimpidError => new LimpidError('invalid-option', message);

/** One name for one file, through links, and on disks that ignore case and the form of accents. */
function identity(path: string): string {
  try {
    return followLinks(path).normalize().toLowerCase();
  } catch {
    // Links in a circle fail later, with that cause.
    return resolve(path);
  }
}

function refuseClashes(all: readonly FileJob[]): void {
  // Names that are not UTF-8 may look alike here. Each fails later, with that cause.
  const jobs = all.filter(({ input }) => !isMangled(input) || existsSync(input));
  const inputs = new Map(jobs.map((job) => [identity(job.input), job]));
  const outputs = new Map<string, FileJob>();
  for (const job of jobs) {
    const target = identity(job.output);
    const sameOutput = outputs.get(target);
    const overwritten = inputs.get(target);
    const [input, output] = [job.input, job.output].map((path) => JSON.stringify(path));
    if (sameOutput)
      throw usageError(
        `${JSON.stringify(sameOutput.input)} and ${input} would both be written to ${output}; rename one, or run them apart`,
      );
    if (overwritten && overwritten !== job)
      throw usageError(
        `The result of ${input} would replace the input ${output}; choose another output folder`,
      );
    outputs.set(target, job);
  }
}

const SUFFIXES: Record<string, string> = {
  restore: 'restored',
  upscale: 'upscaled',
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
  const isOneFile =
    inputs.length === 1 &&
    filesFrom === undefined &&
    input !== STANDARD &&
    !(await isFolder(input)) &&
    !(await matchesOf(input));
  if (!isOneFile)
    throw usageError(
      'Say where the results go with --output, or -o; it may be left out only when the input is one file',
    );
  return `${input.slice(0, input.length - extname(input).length)}-${SUFFIXES[task] ?? `${task}ed`}.${extensionFor(input)}`;
}

/** `output` is a folder if it is one already, ends in a slash, or has to take several files. */
export async function planJobs(
  named: readonly string[],
  filesFrom: string | undefined,
  output: string,
  naming: Naming,
): Promise<{ jobs: FileJob[]; isBatch: boolean }> {
  const inputs = [...named, ...(filesFrom === undefined ? [] : await readFileList(filesFrom))];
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
    throw usageError('"-" stands for one picture only; give it one input and one output file');
  if (!toFolder && naming.accepts.test(basename(output)))
    throw usageError(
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
  refuseClashes(jobs);
  return { jobs, isBatch: true };
}
