// Which file goes where. All of it is settled, and checked, before any work starts.
import { readFile, realpath } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileError } from '../node/files.js';
import { LimpidError } from '../util/errors.js';
import { decodeText } from '../util/text.js';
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

export async function readInput(path: string): Promise<Buffer> {
  return path === STANDARD ? buffer(process.stdin) : readFile(path);
}

async function listed(path: string): Promise<string[]> {
  const bytes = await readInput(path).catch((cause) => {
    throw fileError('read', path, cause);
  });
  // Windows puts quotes around a copied path.
  return decodeText(bytes)
    .split(/\r\n?|\n|\0/)
    .map((line) => line.trim().replace(/^"(.*)"$/, '$1'))
    .filter(Boolean);
}

const misuse = (message: string): LimpidError => new LimpidError('invalid-option', message);

/** One name for one file, through links, and on disks that ignore case and the form of accents. */
async function identity(path: string): Promise<string> {
  const folder = await realpath(dirname(path)).catch(() => resolve(dirname(path)));
  return join(folder, basename(path)).normalize().toLowerCase();
}

async function refuseClashes(jobs: readonly FileJob[]): Promise<void> {
  const [inputs, outputs] = [new Map<string, FileJob>(), new Map<string, FileJob>()];
  for (const job of jobs) inputs.set(await identity(job.input), job);
  for (const job of jobs) {
    const target = await identity(job.output);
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

/** `output` is a folder if it is one already, ends in a slash, or has to take several files. */
export async function planJobs(
  named: readonly string[],
  filesFrom: string | undefined,
  output: string,
  naming: Naming,
): Promise<{ jobs: FileJob[]; isBatch: boolean }> {
  const inputs = [...named, ...(filesFrom === undefined ? [] : await listed(filesFrom))];
  if (inputs.length === 0 && filesFrom === undefined)
    throw misuse('There is no input; name a file or a folder, or give --files-from');
  const toFolder = output !== STANDARD && (/[\\/]$/.test(output) || (await isFolder(output)));
  if (inputs.length === 1 && filesFrom === undefined && !toFolder && !(await isFolder(inputs[0])))
    return { jobs: [{ input: inputs[0], output }], isBatch: false };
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
    if (!(await isFolder(input))) {
      jobs.push(place(input, basename(input)));
      continue;
    }
    // Results inside the input folder, from an earlier run, are not inputs.
    const isResult = (name: string): boolean =>
      resolve(output).startsWith(resolve(input) + sep) &&
      resolve(input, name).startsWith(resolve(output) + sep);
    const names = (await filesIn(input, naming.accepts)).filter((name) => !isResult(name));
    for (const name of names) jobs.push(place(join(input, name), name));
  }
  await refuseClashes(jobs);
  return { jobs, isBatch: true };
}
