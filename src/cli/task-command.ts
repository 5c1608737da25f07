import type { Command } from 'commander';
import type { Picture } from '../image/image.js';
import { readPrior } from '../node/prior.js';
import { readImage } from '../node/read.js';
import { formatOf, writeImage } from '../node/write.js';
import type { Parameters } from '../tasks/plan.js';
import type { Report, TaskOptions } from '../tasks/task.js';
import { checkOutput } from './output.js';
import { complain, printJson, say, withProgressBar } from './terminal.js';

type Restore = (
  image: Picture,
  hooks: Pick<TaskOptions, 'onProgress'>,
) => Promise<{ image: Picture; report: Report & Parameters }>;

interface Flags {
  output: string;
  force?: boolean;
  json?: boolean;
  prior?: string;
}

function summary(report: Report & Parameters): string {
  const { sigma, sigmaEstimated, impulses, model, backend, iterations, stop, milliseconds } = report;
  if (stop === 'unchanged') return 'nothing to restore, so the picture is unchanged';
  const parts = [
    impulses && `impulses in ${(100 * impulses.share).toFixed(1)}% of samples`,
    sigma !== undefined && `noise ${sigma.toFixed(1)}${sigmaEstimated ? ' (estimated)' : ''}`,
    `${model} on ${backend}`,
    `${iterations} iterations${stop === 'iterations' ? ' (the cap)' : ''}`,
    `${Math.round(milliseconds)} ms`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** Adds a command that restores a file. `prepare` checks its options, and reads the files that they name. */
export function taskCommand<Options>(
  program: Command,
  name: string,
  description: string,
  prepare: (options: Options) => Promise<Restore>,
): Command {
  async function run(input: string, { output, force, json, prior, ...rest }: Flags): Promise<void> {
    const restore = await prepare({
      ...rest,
      ...(prior !== undefined && { prior: await readPrior(prior) }),
    } as Options);
    formatOf(output, '--output');
    await checkOutput(output, force);
    const picture = await readImage(input);
    const { image, report } = await withProgressBar((show) => {
      show?.(0, '');
      return restore(picture, {
        onProgress: show && (({ fraction, iteration }) => show(fraction, `iteration ${iteration}`)),
      });
    });
    const { warnings } = await writeImage(output, image);
    warnings.forEach(complain);
    if (json) printJson({ input, output, width: image.width, height: image.height, ...report, warnings });
    else say(`${output}: ${summary(report)}`);
  }
  return program
    .command(name)
    .description(description)
    .argument('<input>', 'a JPEG, PNG, WebP, AVIF, TIFF or GIF file')
    .requiredOption('-o, --output <file>', 'where to write: .png, .jpg, .webp, .avif or .tif')
    .option('-f, --force', 'replace the output if it exists')
    .option('--prior <file>', 'a prior from "limpid train", for the learned models')
    .option('--json', 'print the report as JSON')
    .action(run);
}
