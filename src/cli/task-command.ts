import type { Command } from 'commander';
import { withBackend } from '../backends/open.js';
import { MAX_PIXELS_RULE, type Picture } from '../image/image.js';
import { readPrior } from '../node/prior.js';
import { decodeImage, type ReadOptions } from '../node/read.js';
import {
  EXTENSIONS,
  encodeImage,
  extensionOf,
  formatOf,
  WRITE_RULES,
  type WriteOptions,
} from '../node/write.js';
import type { Parameters } from '../tasks/plan.js';
import type { RunReport, TaskOptions } from '../tasks/task.js';
import { expected } from '../util/errors.js';
import { oneOf } from '../util/rules.js';
import { type BatchFlags, type Hooks, type Pipeline, runJobs, type Solved } from './batch.js';
import { addFlags } from './flags.js';
import { PICTURE_NAME } from './inputs.js';
import { type Naming, planJobs, STANDARD } from './jobs.js';

export interface FileFlags extends BatchFlags, ReadOptions, WriteOptions {
  output: string;
  filesFrom?: string;
  format?: string;
}

interface Task<Options, Input> {
  readonly name: string;
  readonly description: string;
  /** Present for a command that reads or writes something other than pictures. */
  readonly accepts?: RegExp;
  readonly extension?: string;
  /** Checks the options, and reads the files that they name. */
  prepare(options: Options, files: FileFlags): Promise<Pipeline<Input>>;
}

export function summary(report: RunReport & Parameters & { model: string }): string {
  const {
    sigma,
    sigmaEstimated,
    impulses,
    model,
    backend,
    fallback,
    iterations,
    stop,
    tiles = 1,
    milliseconds,
  } = report;
  if (stop === 'unchanged') return 'nothing to restore, so the picture is unchanged';
  const parts = [
    impulses && `impulses in ${(100 * impulses.share).toFixed(1)}% of samples`,
    sigma !== undefined && `noise ${sigma.toFixed(1)}${sigmaEstimated ? ' (estimated)' : ''}`,
    `${model} on ${backend}${fallback ? ` (${report.reason})` : ''}`,
    tiles > 1 && `${tiles} tiles`,
    `${iterations} iterations${stop === 'iterations' ? ' (the cap)' : ''}`,
    `${Math.round(milliseconds)} ms`,
  ];
  return parts.filter(Boolean).join(', ');
}

type Result = { image: Picture; report: RunReport & Parameters & { model: string } };

export function pictureResult({ image, report }: Result, { format, quality, strip }: FileFlags): Solved {
  return {
    report: { width: image.width, height: image.height, ...report },
    summary: summary(report),
    async encode(output) {
      const { bytes, warnings } = await encodeImage(
        image,
        formatOf(output === STANDARD ? `out.${format ?? 'png'}` : output),
        { quality, strip },
      );
      return { bytes, warnings: image.metadata?.notice ? [image.metadata.notice, ...warnings] : warnings };
    },
  };
}

export function picturePipeline(
  files: FileFlags,
  restore: (image: Picture, hooks: Hooks) => Promise<Result>,
): Pipeline<Picture> {
  return {
    decode: (bytes) => decodeImage(bytes, files),
    solve: async (image, hooks) => pictureResult(await restore(image, hooks), files),
  };
}

/** An output's name must not belie what is in it. */
function checkName(output: string, extension: string | undefined, format: string | undefined): void {
  if (extension) {
    if (PICTURE_NAME.test(output)) throw expected(`a name that ends in .${extension}`, '--output', output);
  } else if (formatOf(output, '--output') !== formatOf(format ? `out.${format}` : output)) {
    throw expected(`a name that ends in .${format}, as --format says,`, '--output', output);
  }
}

/** Adds a command that takes files, folders or standard input through a task. */
export function taskCommand<Options extends TaskOptions, Input>(
  program: Command,
  task: Task<Options, Input>,
): Command {
  async function run(inputs: string[], flags: FileFlags & { prior?: string }): Promise<void> {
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
      prior,
      ...rest
    } = flags;
    const options = { ...rest, ...(prior !== undefined && { prior: await readPrior(prior) }) } as Options;
    const pipeline = await task.prepare(options, flags);
    const own = (input: string): string =>
      EXTENSIONS.includes(extensionOf(input)) ? (input.split('.').pop() as string) : 'png';
    const naming: Naming = {
      accepts: task.accepts ?? PICTURE_NAME,
      extensionFor: (input) => task.extension ?? format ?? own(input),
    };
    const { jobs, isBatch } = await planJobs(inputs, filesFrom, output, naming);
    if (!isBatch && output !== STANDARD) checkName(output, task.extension, format);
    // A backend that is missing would fail every file in the same way.
    if (options.backend === 'webgpu') await withBackend(options, async () => {});
    if (!(await runJobs(jobs, isBatch, pipeline, flags))) process.exitCode = 1;
  }
  const command = program
    .command(task.name)
    .description(task.description)
    .argument('[inputs...]', 'files, folders, or - for standard input')
    .requiredOption('-o, --output <path>', 'a file, a folder for several, or - for standard output')
    .option('--files-from <list>', 'a file with an input on each line, or - for standard input')
    .option('-f, --force', 'replace outputs that exist')
    .option('--skip-existing', 'pass over inputs whose output exists, to resume a batch')
    .option('--json', 'print a line of JSON for each file')
    .action(run);
  const rules = { ...WRITE_RULES, format: oneOf(EXTENSIONS), maxPixels: MAX_PIXELS_RULE };
  addFlags(command, rules, { maxPixels: ['count', 'refuse larger pictures (default: 500000000)'] });
  if (task.extension) return command;
  return addFlags(command, rules, {
    format: ['name', "for a folder (default: each input's own) or standard output (default: png)"],
    quality: ['1-100', 'for JPEG, WebP and AVIF (default: 95)'],
  }).option('--strip', 'leave out EXIF and XMP');
}

export const PRIOR_FLAG = ['--prior <file>', 'a prior from "limpid train", for the learned models'] as const;
