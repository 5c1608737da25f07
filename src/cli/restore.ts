import type { Command } from 'commander';
import type { Picture } from '../image/image.js';
import { restore } from '../tasks/restore/index.js';
import { RESTORE_RULES, type RestoreOptions } from '../tasks/restore/options.js';
import { checkOptions } from '../util/rules.js';
import type { Hooks } from './file-job.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import type { ExtraOptions, Restorer } from './pictures.js';
import { type FileFlags, picturePipeline, taskCommand } from './task-command.js';

/** All slices of a channel are taken to have this one's damage. */
export async function likeSlice(slice: Picture, run: Restorer, { signal }: Hooks): Promise<ExtraOptions> {
  return { like: (await run(slice, { signal })).report };
}

export function addRestoringFlags(command: Command): Command {
  const { lambda: _, iterations: __, tolerance: ___, ...help } = TASK_HELP;
  command
    .option('--no-noise', 'leave noise')
    .option('--no-jpeg', 'leave JPEG damage')
    .option('--no-blur', 'do not look for blur, which is quicker')
    .option('--no-hot-pixels', 'leave hot and dead pixels')
    .option('--no-stripes', 'leave stripes')
    .option('--no-screen', 'leave the dots of a printed picture');
  return addFlags(command, RESTORE_RULES, help);
}

export function addRestore(program: Command): void {
  const command = taskCommand(program, {
    name: 'restore',
    description: 'find out what is wrong with pictures, and undo it',
    quality: RESTORE_RULES.quality,
    async prepare(options: RestoreOptions, files: FileFlags) {
      checkOptions(options, RESTORE_RULES);
      return picturePipeline(files, (image, extra) => restore(image, { ...options, ...extra }), likeSlice);
    },
  });
  addRestoringFlags(command).addHelpText(
    'after',
    examples(
      'limpid restore old.jpg',
      'limpid restore old.jpg -o restored.png --quality best',
      'limpid restore scans/ -o restored/ --no-blur',
    ),
  );
}
