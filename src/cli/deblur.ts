import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { readPsf } from '../node/psf.js';
import { isNamedPsf } from '../psf/psf.js';
import { chooseDeblurrer, DEBLUR_RULES, type DeblurOptions, deblur } from '../tasks/deblur/index.js';
import { addFlags, examples, SIGMA_HELP, TASK_HELP } from './flags.js';
import { type FileFlags, PRIOR_FLAG, picturePipeline, taskCommand } from './task-command.js';

export function addDeblur(program: Command): void {
  const command = taskCommand(program, {
    name: 'deblur',
    description: 'undo a known blur',
    async prepare(flags: DeblurOptions & { psf: string }, files: FileFlags) {
      // A misspelt kind, such as gauss:2, is no file name.
      const isKind = isNamedPsf(flags.psf) || (/^[a-z]{2,}:/i.test(flags.psf) && !existsSync(flags.psf));
      const options = { ...flags, psf: isKind ? flags.psf : await readPsf(flags.psf) };
      chooseDeblurrer(options);
      return picturePipeline(files, (image, hooks) => deblur(image, { ...options, ...hooks }));
    },
  })
    .option(...PRIOR_FLAG)
    .requiredOption(
      '--psf <blur>',
      'gaussian:SIGMA, disk:RADIUS, motion:LENGTH,DEGREES, or a picture or text file',
    );
  addFlags(command, DEBLUR_RULES, {
    model: ['name', 'what to minimise'],
    border: ['rule', 'what lies past the frame'],
    noise: ['kind', 'the noise'],
    sigma: SIGMA_HELP,
    gain: [
      'number',
      'levels a count for poisson, variance a level for signal-dependent (default: estimated)',
    ],
    offset: ['number', 'the black level for poisson, the variance at black for signal-dependent'],
    epsilon: ['levels', 'how far total variation is rounded off; 0 is exact (default: 1)'],
    solver: ['name', 'the algorithm'],
    ...TASK_HELP,
  }).addHelpText(
    'after',
    examples(
      'limpid deblur shaken.jpg -o sharp.png --psf motion:15,30',
      'limpid deblur page.png -o sharp.png --psf disk:7 --model text',
      'limpid deblur cells.tif -o sharp.tif --psf measured.txt --noise poisson',
    ),
  );
}
