import type { Command } from 'commander';
import { formatOf } from '../files/formats/index.js';
import type { Picture } from '../image/image.js';
import { writeImage } from '../node/write.js';
import { restore } from '../tasks/restore/index.js';
import { RESTORE_RULES, type RestoreOptions } from '../tasks/restore/options.js';
import { findScratches } from '../tasks/surface/index.js';
import { LimpidError } from '../util/errors.js';
import { checkOptions } from '../util/rules.js';
import { alsoSaving } from './also-saving.js';
import type { Hooks, Pipeline } from './file-job.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import { type ExtraOptions, type OpenPictures, picturePipeline, type Restorer } from './pictures.js';
import { type FileFlags, taskCommand } from './task-command.js';

/** All slices of a channel are taken to have this one's damage. */
export async function likeSlice(slice: Picture, run: Restorer, { signal }: Hooks): Promise<ExtraOptions> {
  return { like: (await run(slice, { signal })).report };
}

function savingMask(
  run: Restorer,
  path: string,
  options: RestoreOptions,
  files: FileFlags,
): Pipeline<OpenPictures> {
  const { scratches, strength, backend, threads } = options;
  if (!scratches)
    throw new LimpidError(
      'invalid-option',
      'Only --scratches makes a mask; give it, or leave --save-mask out',
    );
  formatOf(path, '--save-mask');
  let mask: Picture;
  const pipeline = picturePipeline(
    files,
    async (image, extra) => {
      if ((image.metadata?.page?.count ?? 1) > 1)
        throw new LimpidError(
          'invalid-option',
          'A mask is for one picture, and this file has several; leave --save-mask out',
        );
      mask = await findScratches(image, { strength, backend, threads, signal: extra.signal });
      return run(image, extra);
    },
    likeSlice,
  );
  return alsoSaving(pipeline, path, files.force === true, () => writeImage(path, mask));
}

export function addRestoringFlags(command: Command): Command {
  const { lambda: _, iterations: __, tolerance: ___, ...help } = TASK_HELP;
  command
    .option('--no-noise', 'leave noise')
    .option('--no-jpeg', 'leave JPEG damage')
    .option('--no-blur', 'do not look for blur, which is quicker')
    .option('--no-hot-pixels', 'leave hot and dead pixels')
    .option('--no-stripes', 'leave stripes')
    .option('--no-screen', 'leave the dots of a printed picture')
    .option('--no-interlace', 'leave the combing of interlaced video')
    .option('--no-fringes', "leave a lens's colour fringes")
    .option('--scratches', 'fill the scratches, cracks, hairs and dust of a print')
    .option('--fade', 'bring back the colours and the contrast of a faded print')
    .option('--moire', 'remove the bands from a photograph of a screen');
  return addFlags(command, RESTORE_RULES, help);
}

export function addRestore(program: Command): void {
  const command = taskCommand(program, {
    name: 'restore',
    description: 'find out what is wrong with pictures, and undo it',
    quality: RESTORE_RULES.quality,
    async prepare({ saveMask, ...options }: RestoreOptions & { saveMask?: string }, files: FileFlags) {
      checkOptions(options, RESTORE_RULES);
      const run: Restorer = (image, extra) => restore(image, { ...options, ...extra });
      return saveMask === undefined
        ? picturePipeline(files, run, likeSlice)
        : savingMask(run, saveMask, options, files);
    },
  }).option(
    '--save-mask <file>',
    'with --scratches: write the marks that were found, to edit and give to inpaint',
  );
  addRestoringFlags(command).addHelpText(
    'after',
    examples(
      'limpid restore old.jpg',
      'limpid restore old.jpg -o restored.png --quality best',
      'limpid restore print.jpg --scratches --fade --save-mask marks.png',
      'limpid restore scans/ -o restored/ --no-blur',
    ),
  );
}
