import type { Command } from 'commander';
import { chooseDenoiser, DENOISE_RULES, type DenoiseOptions, denoise } from '../tasks/denoise/index.js';
import { addFlags, examples, SIGMA_HELP, TASK_HELP } from './flags.js';
import { type FileFlags, PRIOR_FLAG, picturePipeline, taskCommand } from './task-command.js';

export function addDenoise(program: Command): void {
  const command = taskCommand(program, {
    name: 'denoise',
    description: 'remove noise, JPEG damage, hot pixels, stripes and halftone screens from pictures',
    quality: DENOISE_RULES.quality,
    async prepare(options: DenoiseOptions, files: FileFlags) {
      chooseDenoiser(options);
      return picturePipeline(files, (image, hooks) => denoise(image, { ...options, ...hooks }));
    },
  }).option(...PRIOR_FLAG);
  addFlags(command, DENOISE_RULES, {
    model: ['name', 'the method'],
    sigma: SIGMA_HELP,
    epsilon: ['number', 'for huber and smooth-tv: how far edges are rounded off'],
    solver: ['name', 'the algorithm'],
    ...TASK_HELP,
  }).addHelpText(
    'after',
    examples(
      'limpid denoise photo.jpg -o clean.png',
      'limpid denoise photo.jpg -o clean.png --quality best --strength 1.5',
      'limpid denoise holiday/ -o clean/ --format jpg --skip-existing',
      'limpid denoise scan.tif -o clean.tif --model tv --sigma 12 --json',
    ),
  );
}
