import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { readPsf, writePsf } from '../node/psf.js';
import { readImage } from '../node/read.js';
import type { Psf } from '../psf/psf.js';
import { isNamedPsf } from '../psf/psf.js';
import type { DeblurReport } from '../tasks/deblur/index.js';
import { chooseDeblurrer, DEBLUR_RULES, type DeblurOptions, deblur } from '../tasks/deblur/index.js';
import { alsoSaving } from './also-saving.js';
import { addFlags, examples, ifSwitchedOff, SIGMA_HELP, TASK_HELP } from './flags.js';
import { type FileFlags, PRIOR_FLAG, picturePipeline, taskCommand } from './task-command.js';

async function psfFrom(flag: string | undefined): Promise<Psf | undefined> {
  if (flag === undefined) return undefined;
  // A misspelt kind, such as gauss:2, is no file name.
  return isNamedPsf(flag) || (/^[a-z]{2,}:/i.test(flag) && !existsSync(flag)) ? flag : readPsf(flag);
}

export function addDeblur(program: Command): void {
  const command = taskCommand(program, {
    name: 'deblur',
    description: 'undo camera shake, defocus or softness',
    async prepare(
      {
        savePsf,
        region,
        ...flags
      }: Omit<DeblurOptions, 'region'> & { psf?: string; savePsf?: string; region?: string },
      files: FileFlags,
    ) {
      const options = {
        ...flags,
        cleanPsf: ifSwitchedOff(flags.cleanPsf),
        psf: await psfFrom(flags.psf),
        region: region === undefined ? region : await readImage(region, { maxPixels: files.maxPixels }),
      };
      chooseDeblurrer(options);
      const pipeline = picturePipeline(files, (image, hooks) => deblur(image, { ...options, ...hooks }));
      if (savePsf === undefined) return pipeline;
      return alsoSaving(pipeline, savePsf, files.force === true, ({ report }) =>
        writePsf(savePsf, (report as DeblurReport).psf),
      );
    },
  })
    .option(...PRIOR_FLAG)
    .option(
      '--psf <blur>',
      'gaussian:SIGMA, disk:RADIUS, motion:LENGTH,DEGREES, or a picture or text file (default: estimated)',
    )
    .option('--region <mask>', 'a picture that is white where to deblur; the rest is left as it is')
    .option('--save-psf <file>', 'write the PSF that was used, as text or as a picture, for --psf to read')
    .option('--no-clean-psf', 'use a measured PSF as it is, with its background');
  addFlags(command, DEBLUR_RULES, {
    model: ['name', 'what to minimise'],
    transfer: ['name', 'whether light was blurred (srgb) or the stored values (linear)'],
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
      'limpid deblur shaken.jpg -o sharp.png',
      'limpid deblur shaken.jpg -o sharp.png --psf motion:15,30',
      'limpid deblur street.jpg -o plate.png --region van.png',
      'limpid deblur page.png -o sharp.png --psf disk:7 --model text',
      'limpid deblur cells.tif -o sharp.tif --psf measured.txt --noise poisson',
    ),
  );
}
