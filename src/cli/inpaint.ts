import type { Command } from 'commander';
import { rangeFor } from '../image/range.js';
import { readImage } from '../node/read.js';
import { chooseInpainter, INPAINT_RULES, type InpaintOptions, inpaint } from '../tasks/inpaint/index.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import { type FileFlags, PRIOR_FLAG, picturePipeline, taskCommand } from './task-command.js';

export function addInpaint(program: Command): void {
  const command = taskCommand(program, {
    name: 'inpaint',
    description: 'fill scratches, text and holes',
    async prepare({ mask, ...flags }: Omit<InpaintOptions, 'mask'> & { mask?: string }, files: FileFlags) {
      chooseInpainter(flags);
      const options = {
        ...flags,
        mask: mask === undefined ? mask : await readImage(mask, { maxPixels: files.maxPixels }),
      };
      return picturePipeline(
        files,
        (image, added) => inpaint(image, { ...options, ...added }),
        // Filling has no parameter to find, but for the range.
        async (slice) => ({ like: { model: flags.model ?? 'auto', range: rangeFor(slice) } }),
      );
    },
  })
    .option('-m, --mask <file>', 'a picture that is white where to fill (default: the transparent pixels)')
    .option(...PRIOR_FLAG);
  addFlags(command, INPAINT_RULES, {
    model: ['name', 'what to minimise'],
    solver: ['name', 'the algorithm'],
    epsilon: ['number', 'for the solver ipiasco: the weight of the pull towards black (default: 1e-4)'],
    ...TASK_HELP,
    lambda: ['number', 'for the solver ipiasco: the weight of the known pixels (default: 10)'],
  }).addHelpText(
    'after',
    examples(
      'limpid inpaint scan.png --mask scratches.png -o mended.png',
      'limpid inpaint cut-out.png -o filled.png --model diffusion',
    ),
  );
}
