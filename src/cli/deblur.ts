import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { VOXEL_RULE, type Voxel } from '../image/volume.js';
import { readPsf, writePsf } from '../node/psf.js';
import { readImage } from '../node/read.js';
import { isNamedPsf, type Psf } from '../psf/psf.js';
import { isVolumePsf, opticsOf } from '../psf/volume.js';
import {
  chooseDeblurrer,
  DEBLUR_RULES,
  type DeblurOptions,
  type DeblurReport,
  deblur,
} from '../tasks/deblur/index.js';
import type { VolumeOptions } from '../tasks/volume/options.js';
import { LimpidError } from '../util/errors.js';
import { check, checkOptions, positive } from '../util/rules.js';
import { alsoSaving } from './also-saving.js';
import { addFlags, examples, ifSwitchedOff, listOf, SIGMA_HELP, TASK_HELP } from './flags.js';
import { picturePipeline } from './pictures.js';
import { type FileFlags, KEEP_FLUX_FLAG, PRIOR_FLAG, taskCommand } from './task-command.js';
import { volumePipeline } from './volumes.js';

async function psfFrom(flag: string | undefined): Promise<Psf | undefined> {
  if (flag === undefined) return undefined;
  // A misspelt kind, such as gauss:2, is no file name.
  return isNamedPsf(flag) || isVolumePsf(flag) || (/^[a-z]{2,}:/i.test(flag) && !existsSync(flag))
    ? flag
    : readPsf(flag);
}

/** A queue carries a flag as text, so the list is parsed only here. */
function voxelFrom(flag: string): Voxel {
  const sizes = listOf('--voxel', positive)(String(flag));
  check('--voxel', sizes, { ...VOXEL_RULE, expects: 'X,Y,Z, three sizes in nanometres such as 65,65,200,' });
  return sizes as unknown as Voxel;
}

function forVolumes(
  options: VolumeOptions,
  savePsf: string | undefined,
  files: FileFlags,
): ReturnType<typeof volumePipeline> {
  checkOptions(options, DEBLUR_RULES);
  if (typeof options.psf === 'string') opticsOf(options.psf);
  if (savePsf !== undefined)
    throw new LimpidError(
      'invalid-option',
      "A volume's PSF is given, and is not saved; leave --save-psf out",
    );
  return volumePipeline(files, options);
}

export function addDeblur(program: Command): void {
  const command = taskCommand(program, {
    name: 'deblur',
    description: 'undo camera shake, defocus or softness',
    async prepare(
      {
        savePsf,
        region,
        voxel,
        ...flags
      }: Omit<DeblurOptions, 'region'> & { psf?: string; savePsf?: string; region?: string; voxel?: string },
      files: FileFlags,
    ) {
      const options = {
        ...flags,
        cleanPsf: ifSwitchedOff(flags.cleanPsf),
        psf: await psfFrom(flags.psf),
        region: region === undefined ? region : await readImage(region, { maxPixels: files.maxPixels }),
        ...(voxel !== undefined && { voxel: voxelFrom(voxel) }),
      };
      if (isVolumePsf(options.psf)) return forVolumes(options as VolumeOptions, savePsf, files);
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
      'gaussian:SIGMA, disk:RADIUS, motion:LENGTH,DEGREES, moffat:FWHM,BETA, airy:RADIUS, or a picture or text file (default: estimated); for a volume widefield:NA,NANOMETRES,INDEX, confocal:NA,NANOMETRES,INDEX or a stack',
    )
    .option('--voxel <x,y,z>', "a volume's voxel in nanometres (default: from the file)")
    .option(...KEEP_FLUX_FLAG)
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
      'limpid deblur stack.tif -o sharp.tif --psf widefield:1.4,520,1.515',
    ),
  );
}
