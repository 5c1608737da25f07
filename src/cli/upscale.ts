import type { Command } from 'commander';
import { upscale } from '../tasks/upscale/index.js';
import { UPSCALE_RULES, type UpscaleOptions } from '../tasks/upscale/options.js';
import { checkOptions } from '../util/rules.js';
import { addFlags, examples } from './flags.js';
import { picturePipeline } from './pictures.js';
import { addRestoringFlags, likeSlice } from './restore.js';
import { type FileFlags, taskCommand } from './task-command.js';

export function addUpscale(program: Command): void {
  const command = taskCommand(program, {
    name: 'upscale',
    description: 'mend pictures and enlarge them, inventing nothing',
    quality: UPSCALE_RULES.quality,
    async prepare(options: UpscaleOptions, files: FileFlags) {
      checkOptions(options, UPSCALE_RULES);
      const { maxPixels } = files;
      return picturePipeline(
        files,
        (image, extra) => upscale(image, { ...options, maxPixels, ...extra }),
        likeSlice,
      );
    },
  });
  addFlags(command, UPSCALE_RULES, { scale: ['factor', 'over 1 and up to 4 (default: 2)'] });
  addRestoringFlags(command).addHelpText(
    'after',
    examples(
      'limpid upscale small.jpg',
      'limpid upscale small.jpg -o large.png --scale 4',
      'limpid upscale thumbnails/ -o large/ --scale 1.5 --no-blur',
    ),
  );
}
