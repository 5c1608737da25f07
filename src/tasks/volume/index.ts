import { copyImage, isFloat, limitsOf, type PixelData } from '../../image/image.js';
import { checkVolume, type Volume } from '../../image/volume.js';
import { inTurn } from '../../pipeline/turns.js';
import { allUnused, unusedByBackend, warningsAbout } from '../../pipeline/unused.js';
import { isVolumePsf } from '../../psf/volume.js';
import { expected, LimpidError } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { extremesOf } from '../../util/numbers.js';
import type { DeblurOptions } from '../deblur/options.js';
import type { VolumeOptions, VolumeReport } from './options.js';

/** It loads on first use, so that a page that only deblurs pictures does not fetch it. */
const solving = lazily(() => import('./deconvolve.js'));

const FOR_PICTURES = [
  'model',
  'solver',
  'transfer',
  'border',
  'wrap',
  'sigma',
  'gain',
  'offset',
  'epsilon',
  'lambda',
  'tolerance',
  'prior',
  'like',
  'onTile',
  'focus',
] as const;

/** In the type of `like` if the result fits that. Each rounding's error goes to the next voxel, which keeps the sum. */
function inTypeOf(like: PixelData, result: Float32Array): PixelData {
  const { low, high } = extremesOf(result);
  const [least, most] = limitsOf(like);
  if (like instanceof Float32Array || (!isFloat(like) && (low < least || high > most - 1))) return result;
  let carried = 0;
  for (let i = 0; i < result.length; i++) {
    like[i] = isFloat(like) ? result[i] : Math.round(result[i] + carried);
    carried += result[i] - like[i];
  }
  return like;
}

/** The options have passed `deblur`'s rules. With `isFloats` the result is in floats, even if it fits the volume's type. */
export async function deblurVolume(
  given: Volume,
  options: VolumeOptions & Omit<DeblurOptions, 'psf'>,
  isFloats: boolean = false,
): Promise<{ image: Volume; report: VolumeReport }> {
  const started = performance.now();
  const { width, height, depth, data, metadata } = checkVolume(given);
  const { psf, voxel = given.voxel, signal, cleanPsf, noise } = options;
  if (!isVolumePsf(psf))
    throw expected(
      'widefield:NA,NANOMETRES,INDEX, confocal:NA,NANOMETRES,INDEX or a stack, since this is a volume,',
      'psf',
      psf,
    );
  if (Math.min(width, height) < 3 || depth < 2)
    throw new LimpidError(
      'invalid-image',
      `A volume needs 2 slices of 3x3, and this one is ${width}x${height}x${depth}; deblur a single slice as a picture`,
    );
  for (const name of ['region', 'into'] as const)
    if (options[name]) throw new LimpidError('invalid-option', `A volume takes no ${name}; leave it out`);
  const unused = warningsAbout(options, unusedByBackend(options), {
    ...allUnused(FOR_PICTURES, 'a volume has one model, which measures its own noise; leave it out'),
    noise: noise !== 'poisson' && "a volume's noise is always that of photons and of reading; leave it out",
    cleanPsf:
      cleanPsf !== undefined && typeof psf === 'string' && 'only a measured PSF is cleaned; leave it out',
  });
  const copy = copyImage({ width, height: height * depth, channels: 1, data }).data;
  const volume = { width, height, depth, data: copy, ...(voxel && { voxel }) };
  const { data: floats, report } = await inTurn(signal, async () =>
    (await solving()).deconvolve(volume, options),
  );
  const result = isFloats ? floats : inTypeOf(copy, floats);
  const isWidened = !isFloats && result === floats && !isFloat(data);
  const widened = isWidened ? ['the sharpened volume is too bright for its type, so it is in floats'] : [];
  const { range: _, storage, ...others } = metadata ?? {};
  // Fewer bits than the type has might not hold the result.
  const kept = { ...others, ...(storage?.planar && { storage: { format: storage.format, planar: true } }) };
  return {
    image: { ...volume, data: result, ...(metadata && { metadata: kept }) },
    report: {
      ...report,
      warnings: [...report.warnings, ...widened, ...unused],
      milliseconds: performance.now() - started,
    },
  };
}
