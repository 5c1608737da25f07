import type { Command } from 'commander';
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

interface Flags extends DenoiseOptions {
  output: string;
  force?: boolean;
  json?: boolean;
}

function summary({
  sigma,
  sigmaEstimated,
  model,
  backend,
  iterations,
  stop,
  milliseconds,
}: DenoiseReport): string {
  if (stop === 'unchanged') return 'no noise to remove, so the picture is unchanged';
  const noise = `noise ${sigma.toFixed(1)}${sigmaEstimated ? ' (estimated)' : ''}`;
  const run = `${iterations} iterations${stop === 'iterations' ? ' (the cap)' : ''}`;
  return `${noise}, ${model} on ${backend}, ${run}, ${Math.round(milliseconds)} ms`;
}

async function run(input: string, { output, force, json, ...options }: Flags): Promise<void> {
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
    .option('--json', 'print the report as JSON');
  addFlags(command, DENOISE_RULES, {
    model: ['name', 'what to minimise'],
    sigma: ['levels', 'standard deviation of the noise, on the 0-255 scale (default: estimated)'],
    epsilon: ['number', 'for huber: how far edges are rounded off'],
    solver: ['name', 'the algorithm'],
    ...TASK_HELP,
  })
    .addHelpText(
      'after',
      examples(
        'limpid denoise photo.jpg -o clean.png',
        'limpid denoise photo.jpg -o clean.png --strength 1.5',
        'limpid denoise scan.tif -o clean.tif --model tv --sigma 12 --json',
      ),
    )
    .action(run);
}
