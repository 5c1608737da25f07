import { isTexture } from '../../backends/webgpu/textures.js';
import { symmetriesOf } from '../../operators/blur.js';
import { type Unused, unusedByModel, unusedInTiles } from '../../pipeline/unused.js';
import { type Deblurrer, deblurrersFor } from './models.js';
import type { DeblurOptions, DeblurReport } from './options.js';

function reasonToIgnoreBorder(
  { border = 'unseen' }: DeblurOptions,
  { isNetwork }: Deblurrer,
  report: DeblurReport,
): string | false {
  if (border === 'unseen' || report.stop === 'unchanged') return false;
  if (report.border !== border)
    return 'a picture that is solved in tiles has an unseen border; raise memory or tileSize until it is one tile';
  const followsCamera = isNetwork || report.transfer === 'srgb';
  return (
    border === 'mirror' &&
    followsCamera &&
    !symmetriesOf(report.psf).every(Boolean) &&
    `the model ${report.model} mirrors only under a symmetric PSF; leave it out, or use mrf`
  );
}

export function unusedInDeblurring(
  input: unknown,
  options: DeblurOptions,
  { deblurrer, hasCamera }: { deblurrer: Deblurrer; hasCamera: boolean },
  report: DeblurReport,
): Unused<DeblurOptions> {
  const { model, noise } = report;
  // A PSF that comes through `like` was estimated, and perhaps under these same options.
  const hasPsf = options.psf !== undefined;
  const isCounted = noise !== 'gaussian';
  // The camera's model is fitted to the picture, under its noise.
  const fitsCamera = deblurrer.isNetwork || (hasCamera && options.transfer !== 'linear');
  // With its noise given, a texture is not read back, which is an effect too.
  const hasAnalysis = !hasPsf || (options.sigma === undefined ? !isCounted : fitsCamera && !isTexture(input));
  const isSigmaOverruled =
    options.lambda !== undefined && !fitsCamera && !deblurrer.hasFilters && !isTexture(input);
  const forCounts = 'the noise is gaussian; leave it out, or set noise to poisson or signal-dependent';
  return {
    ...unusedInTiles(input, options, hasAnalysis),
    ...unusedByModel(model, deblurrersFor('gaussian')),
    ...(isCounted &&
      deblurrer.epsilon === undefined && {
        epsilon: `the model ${model} has none with ${noise} noise; leave it out, or use tv`,
      }),
    sigma:
      hasPsf &&
      (isCounted
        ? `${noise} noise grows with brightness; give gain and offset instead`
        : isSigmaOverruled && `the model ${model} uses it only to choose lambda; give one of the two`),
    gain: !isCounted && forCounts,
    offset: !isCounted && forCounts,
    transfer:
      !hasCamera &&
      'only the default model, and tv with no solver, tolerance or epsilon, can blur anything but the stored values; leave it out',
    cleanPsf:
      typeof options.psf !== 'object' &&
      'only a PSF that is given as weights or as a file is cleaned; leave it out, or give such a psf',
    border: reasonToIgnoreBorder(options, deblurrer, report),
  };
}
