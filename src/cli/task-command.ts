import type { Command } from 'commander';
import { withBackend } from '../backends/open.js';
import { WRITE_RULES } from '../files/bytes.js';
import { DEFAULT_QUALITY } from '../files/formats/format.js';
import { EXTENSIONS, extensionOf, formatOf } from '../files/formats/index.js';
import { MAX_PIXELS, MAX_PIXELS_RULE } from '../image/image.js';
import { readPrior } from '../node/prior.js';
import type { TaskOptions } from '../pipeline/options.js';
import { expected, LimpidError } from '../util/errors.js';
import { oneOf, type Rule } from '../util/rules.js';
import { runJobs } from './batch.js';
import type { BatchFlags, Pipeline } from './file-job.js';
import { addFlags, parseValue } from './flags.js';
import { PICTURE_NAME } from './inputs.js';
import { type Naming, outputBeside, planJobs, STANDARD } from './jobs.js';
import type { PictureFlags } from './pictures.js';
import { QUEUE_HELP, queueUrl } from './queue/address.js';
import { complain } from './terminal.js';
import { warningsAboutReplacing } from './unused-flags.js';

export interface FileFlags extends BatchFlags, PictureFlags {
  output: string;
  filesFrom?: string;
}

interface Task<Options, Input> {
  readonly name: string;
  readonly description: string;
  /** Present for a command that reads or writes something other than pictures. */
  readonly accepts?: RegExp;
  readonly extension?: string;
  /** The task's own `quality`, which shares its flag with the output file's. */
  readonly quality?: Rule;
  /** Checks the options, and reads the files that they name. */
  prepare(options: Options, files: FileFlags): Promise<Pipeline<Input>>;
}

/** Marks a file's quality as not given. A real one is never 0. */
const UNSET = 0;

const ownExtension = (input: string): string =>
  EXTENSIONS.includes(extensionOf(input)) ? (input.split('.').pop() as string) : 'png';

/** An output's extension must match the format that is written. */
function checkName(output: string, extension: string | undefined, format: string | undefined): void {
  if (extension) {
    if (PICTURE_NAME.test(output)) throw expected(`a name that ends in .${extension}`, '--output', output);
  } else if (formatOf(output, '--output') !== formatOf(format ? `out.${format}` : output)) {
    throw expected(`a name that ends in .${format}, as --format says,`, '--output', output);
  }
}

/** A command's flags, as they were parsed. */
export type Flags = Omit<FileFlags, 'output'> & {
  output?: string;
  prior?: string;
  taskQuality?: string;
  queue?: string | true;
  root?: string;
};

export const FILE_RULES = { ...WRITE_RULES, format: oneOf(EXTENSIONS), maxPixels: MAX_PIXELS_RULE };

/** For each command that can be queued, the function that makes a pipeline of its flags. A worker calls the same one. */
export const PREPARERS = new WeakMap<Command, (flags: Flags) => Promise<Pipeline<unknown>>>();

/** Adds a command that takes files, folders or standard input through a task. */
export function taskCommand<Options extends TaskOptions, Input>(
  program: Command,
  task: Task<Options, Input>,
): Command {
  async function prepare(flags: Flags): Promise<Pipeline<Input>> {
    const {
      output,
      filesFrom,
      format,
      force,
      skipExisting,
      json,
      quality,
      strip,
      maxPixels,
      queue,
      root,
      prior,
      taskQuality,
      ...rest
    } = flags;
    const options = {
      ...rest,
      ...(taskQuality && { quality: taskQuality }),
      ...(prior !== undefined && { prior: await readPrior(prior) }),
    } as Options;
    return task.prepare(options, flags as FileFlags);
  }

  async function run(inputs: string[], given: Flags & Pick<TaskOptions, 'backend'>): Promise<void> {
    const flags = { ...given, quality: given.quality === UNSET ? undefined : given.quality };
    const { filesFrom, format, queue, root, backend } = flags;
    const url = queue === undefined ? undefined : queueUrl(queue);
    if (!url && root !== undefined)
      throw new LimpidError('invalid-option', 'Only a queue has a root; leave --root out, or give --queue');
    if (inputs.length === 0 && filesFrom === undefined)
      throw new LimpidError(
        'invalid-option',
        'There is no input; name a file or a folder, or give --files-from',
      );
    const naming: Naming = {
      accepts: task.accepts ?? PICTURE_NAME,
      extensionFor: (input) => task.extension ?? format ?? ownExtension(input),
    };
    const output = flags.output ?? (await outputBeside(inputs, filesFrom, task.name, naming.extensionFor));
    const pipeline = await prepare(flags);
    const { jobs, isBatch } = await planJobs(inputs, filesFrom, output, naming);
    if (!isBatch && output !== STANDARD) checkName(output, task.extension, format);
    for (const warning of warningsAboutReplacing(flags, output)) complain(warning);
    // A backend that is missing would fail every file in the same way.
    if (backend === 'webgpu' && !url) await withBackend({ backend }, async () => {});
    const isDone = url
      ? (await import('./queue/submit.js')).submit(url, task.name, jobs, isBatch, flags)
      : runJobs(jobs, isBatch, pipeline, flags);
    if (!(await isDone)) process.exitCode = 1;
  }
  const command = program
    .command(task.name)
    .description(task.description)
    .argument('[inputs...]', 'files, folders, patterns such as "*.tif", or - for standard input')
    .option(
      '-o, --output <path>',
      'a file, a folder for several, or - for standard output (default: beside a single input)',
    )
    .option('--files-from <list>', 'a file with an input on each line, or - for standard input')
    .option('-f, --force', 'replace outputs that exist')
    .option('--skip-existing', 'pass over inputs whose output exists, to resume a batch')
    .option('--json', 'print a line of JSON for each file')
    .action(run);
  addFlags(command, FILE_RULES, { maxPixels: ['count', `refuse larger pictures (default: ${MAX_PIXELS})`] });
  if (task.extension) return command;
  if (!task.accepts) {
    PREPARERS.set(command, prepare);
    command
      .option('--queue [url]', `spread the files over workers, through ${QUEUE_HELP}`)
      .option(
        '--root <folder>',
        'with --queue: the folder that workers mount too (default: the working folder)',
      );
  }
  addFlags(command, FILE_RULES, {
    format: [
      'name',
      "for a folder (default: each input's own) or standard output (default: png, or tif for several pages)",
    ],
  });
  return addQuality(command, task.quality).option('--strip', 'leave out EXIF, XMP, IPTC and texts');
}

/** A number is the output file's quality, and a name is the task's. The flag may be given once for each. */
function addQuality(command: Command, own?: Rule): Command {
  const help = `for JPEG, WebP and AVIF (default: ${DEFAULT_QUALITY})`;
  if (!own) return addFlags(command, WRITE_RULES, { quality: ['1-100', help] });
  const either: Rule = {
    expects: `${own.expects}, or ${WRITE_RULES.quality.expects}`,
    accepts: (value) => own.accepts(value) || WRITE_RULES.quality.accepts(value),
  };
  return command.option(
    '--quality <name|1-100>',
    `${own.expects} (default: balanced); or a number, ${help}`,
    (text, earlier) => {
      const value = parseValue('--quality', text, either);
      if (typeof value === 'number') return value;
      command.setOptionValue('taskQuality', value);
      // Commander would put a word of its own for undefined.
      return earlier ?? UNSET;
    },
  );
}

export const PRIOR_FLAG = ['--prior <file>', 'a prior from "limpid train", for the learned models'] as const;
export const KEEP_FLUX_FLAG = ['--keep-flux', 'keep local sums, for photometry'] as const;
