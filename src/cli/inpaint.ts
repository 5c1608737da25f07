import type { Command } from 'commander';
import { rangeFor } from '../image/range.js';
import { readImage } from '../node/read.js';
import { inpaint, tagged } from '../tasks/inpaint/index.js';
import { chooseInpainter, INPAINT_RULES, type InpaintOptions } from '../tasks/inpaint/options.js';
import { addFlags, examples, ifSwitchedOff, TASK_HELP } from './flags.js';
import { picturePipeline } from './pictures.js';
import { type FileFlags, PRIOR_FLAG, taskCommand } from './task-command.js';

export function addInpaint(program: Command): void {
  const command = taskCommand(program, {
    name: 'inpaint',
    description: 'remove things, and fill scratches and holes',
    async prepare({ mask, ...flags }: Omit<InpaintOptions, 'mask'> & { mask?: string }, files: FileFlags) {
      chooseInpainter(flags);
      const options = {
        ...flags,
        grain: ifSwitchedOff(flags.grain),
        mask: mask === undefined ? mask : await readImage(mask, { maxPixels: files.maxPixels }),
      };
      return picturePipeline(
        files,
        (image, extra) => inpaint(image, { ...options, ...extra }),
        // Filling has no parameter to find, but for the range.
        async (slice) => ({
          like: { model: flags.model ?? 'auto', range: rangeFor(tagged(slice, options)) },
        }),
      );
    },
  })
    .option(
      '-m, --mask <file>',
      'a picture that is white where to fill (default: the pixels that are transparent or have no data)',
    )
    .option('--no-grain', 'leave thin fills smooth in a grainy picture')
    .option(...PRIOR_FLAG);
  addFlags(command, INPAINT_RULES, {
    missing: ['value', 'a sample value, or NaN, that marks the holes'],
    grow: ['pixels', 'widen the holes by this much (default: 0)'],
    seed: ['number', 'another seed gives another fill (default: 0)'],
    model: ['name', 'how to fill'],
    solver: ['name', 'the algorithm'],
    epsilon: ['number', 'for the solver ipiasco: the weight of the pull towards black (default: 1e-4)'],
    ...TASK_HELP,
    strength: ['number', 'for mrf and the solver ipiasco: higher is smoother (default: 1)'],
    tileSize: ['pixels', 'the least side of a tile, for holes that do not fit --memory'],
    lambda: ['number', 'for the solver ipiasco: the weight of the known pixels (default: 10)'],
  }).addHelpText(
    'after',
    examples(
      'limpid inpaint scan.png --mask scratches.png -o restored.png',
      'limpid inpaint beach.jpg --mask person.png --grow 3 -o empty.jpg',
      'limpid inpaint depth.png --missing 0 -o whole.png',
      'limpid inpaint cut-out.png -o filled.png --model diffusion',
    ),
  );
}
