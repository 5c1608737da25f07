import type { Command } from 'commander';
import { readPrior } from '../node/prior.js';
import { readImage } from '../node/read.js';
import { formatOf, writeImage } from '../node/write.js';
import {
  chooseDenoiser,
  DENOISE_RULES,
  type DenoiseOptions,
  type DenoiseReport,
  denoise,
} from '../tasks/denoise.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import { checkOutput } from './output.js';
import { complain, printJson, say, withProgressBar } from './terminal.js';

interface Flags extends Omit<DenoiseOptions, 'prior'> {
  prior?: string;
  output: string;
  force?: boolean;
  json?: boolean;
}

function summary({
  sigma,
  sigmaEstimated,
  impulses,
  model,
  backend,
  iterations,
  stop,
  milliseconds,
}: DenoiseReport): string {
  if (stop === 'unchanged') return 'no noise to remove, so the picture is unchanged';
  const noise = impulses
    ? `impulses in ${(100 * impulses.share).toFixed(1)}% of samples`
    : `noise ${sigma?.toFixed(1)}${sigmaEstimated ? ' (estimated)' : ''}`;
  const run = `${iterations} iterations${stop === 'iterations' ? ' (the cap)' : ''}`;
  return `${noise}, ${model} on ${backend}, ${run}, ${Math.round(milliseconds)} ms`;
}

async function run(input: string, { output, force, json, prior, ...rest }: Flags): Promise<void> {
  const options = { ...rest, prior: prior === undefined ? prior : await readPrior(prior) };
  chooseDenoiser(options);
  formatOf(output, '--output');
  await checkOutput(output, force);
  const noisy = await readImage(input);
  const { image, report } = await withProgressBar((show) => {
    show?.(0, '');
    return denoise(noisy, {
      ...options,
      onProgress: show && (({ fraction, iteration }) => show(fraction, `iteration ${iteration}`)),
    });
  });
  const { warnings } = await writeImage(output, image);
  warnings.forEach(complain);
  if (json) printJson({ input, output, width: image.width, height: image.height, ...report, warnings });
  else say(`${output}: ${summary(report)}`);
}

export function addDenoise(program: Command): void {
  const command = program
    .command('denoise')
    .description('remove noise from a picture')
    .argument('<input>', 'a JPEG, PNG, WebP, AVIF, TIFF or GIF file')
    .requiredOption('-o, --output <file>', 'where to write: .png, .jpg, .webp, .avif or .tif')
    .option('-f, --force', 'replace the output if it exists')
    .option('--prior <file>', 'a prior from "limpid train", for mrf or mrf-l1')
    .option('--json', 'print the report as JSON');
  addFlags(command, DENOISE_RULES, {
    model: ['name', 'what to minimise'],
    sigma: ['levels', 'standard deviation of the noise, on the 0-255 scale (default: estimated)'],
    epsilon: ['number', 'for huber and smooth-tv: how far edges are rounded off'],
    solver: ['name', 'the algorithm'],
    ...TASK_HELP,
  })
    .addHelpText(
      'after',
      examples(
        'limpid denoise photo.jpg -o clean.png',
        'limpid denoise photo.jpg -o clean.png --strength 1.5',
        'limpid denoise photo.jpg -o clean.png --model mrf',
        'limpid denoise scan.tif -o clean.tif --model tv --sigma 12 --json',
      ),
    )
    .action(run);
}
