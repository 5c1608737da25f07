import type { Command } from 'commander';
import { chooseDenoiser, DENOISE_RULES, type DenoiseOptions, denoise } from '../tasks/denoise/index.js';
import { FRAMES_RULES } from '../tasks/frames/index.js';
import { addFlags, examples, SIGMA_HELP, TASK_HELP } from './flags.js';
import { framesPipeline } from './frames.js';
import { picturePipeline } from './pictures.js';
import { type FileFlags, KEEP_FLUX_FLAG, PRIOR_FLAG, taskCommand } from './task-command.js';

export function addDenoise(program: Command): void {
  const command = taskCommand(program, {
    name: 'denoise',
    description: 'remove noise, JPEG damage, hot pixels, stripes and halftone screens from pictures',
    quality: DENOISE_RULES.quality,
    async prepare({ across, ...options }: DenoiseOptions & { across?: number }, files: FileFlags) {
      chooseDenoiser(options);
      if (across !== undefined) return framesPipeline(files, { ...options, across });
      return picturePipeline(files, (image, hooks) => denoise(image, { ...options, ...hooks }));
    },
  })
    .option(...PRIOR_FLAG)
    .option(...KEEP_FLUX_FLAG);
  addFlags(command, FRAMES_RULES, {
    across: ['count', "let so many of a file's frames or slices on either side help each one"],
  });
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
      'limpid denoise series.tif -o clean.tif --across 2',
      'limpid denoise scan.tif -o clean.tif --model tv --sigma 12 --json',
    ),
  );
}
