// The default deblurring: the camera's model, with whatever the caller did not give estimated from the picture.

import { type CameraEstimate, findCamera, plainCamera } from '../../analysis/blur/camera.js';
import { fitOf, hasSharperPart } from '../../analysis/blur/fit.js';
import { findTransfer, isTaggedLinear } from '../../analysis/blur/transfer.js';
import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import { areaOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import type { Picture } from '../../image/image.js';
import { cameraDeblur } from '../../models/deblur/camera.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { SCHEDULES } from '../../models/deblur/schedules.js';
import { weightsOf } from '../../models/network/compact/file.js';
import { networkFor } from '../../models/priors/shipped.js';
import type { Source } from '../../pipeline/source.js';
import { PATCH } from '../../pipeline/texture-source.js';
import { type DeblurSettings, LEAST_NOISE, type Method } from './settings.js';

export interface CameraFit {
  readonly camera: CameraEstimate;
  readonly transfer: Transfer;
  /** The picture's own noise. The camera's also allows for the PSF's error. */
  readonly sigma: number;
  /** How much of the picture contradicts a PSF that the caller gave, if any does. */
  readonly misfit?: 'all' | 'part';
}

/** A part of the picture in one piece. A large texture's sample is patches side by side. */
function pieceOf(sample: Picture, source: Source): Picture {
  const along = (side: 'width' | 'height'): number[] =>
    sample[side] < source.shape[side] ? [PATCH, PATCH] : [0, sample[side]];
  const [left, width] = along('width');
  const [top, height] = along('height');
  return areaOf(sample) < areaOf(source.shape) ? crop(sample, { left, top, width, height }) : sample;
}

/** The transfer that the caller or the file has settled, if any. Data that had to be stretched is no encoded picture. */
export function fixedTransfer(
  source: Source,
  { transfer, scale }: Pick<DeblurSettings, 'transfer' | 'scale'>,
): Transfer | undefined {
  const isLinear = (scale && scale.stretch !== 1) || (source.whole && isTaggedLinear(source.whole));
  return transfer ?? (isLinear ? 'linear' : undefined);
}

export async function fitCamera(source: Source, settings: DeblurSettings): Promise<CameraFit> {
  const { psf, sigma: given, confidence, scale, noiseLeft = 1 } = settings;
  const fixed = fixedTransfer(source, settings);
  const context = source.options;
  // With its noise given, a texture is not read back.
  if (!source.whole && given !== undefined) {
    const transfer = fixed ?? 'linear';
    return { camera: plainCamera(transfer, Math.max(given, LEAST_NOISE)), transfer, sigma: given };
  }
  const sample = await source.sample();
  const piece = pieceOf(sample, source);
  const sigma = given ?? (await equivalentNoise(sample, context));
  const least = Math.max(sigma, LEAST_NOISE);
  const transfer = fixed ?? (await findTransfer(piece, psf, least, context));
  const { error, isPlainlyWrong } = await fitOf(piece, psf, transfer, context);
  const caution = confidence === undefined ? 1 : 1.3 + 2 * (1 - confidence) ** 2;
  const isExact = given !== undefined && !settings.isSigmaEstimate;
  const cameraAt = (level: number): CameraEstimate =>
    findCamera(sample, transfer, level, scale?.zero ?? 0, isExact);
  const camera = cameraAt(isExact ? least : caution * Math.max(LEAST_NOISE, least * noiseLeft, error));
  // The PSF's fit assumes the spectrum of an everyday scene, which a field of stars does not have.
  if (camera.scene === 'stars') return { camera: cameraAt(caution * least), transfer, sigma };
  if (confidence !== undefined) return { camera, transfer, sigma };
  if (isPlainlyWrong) return { camera, transfer, sigma, misfit: 'all' };
  // A lamp rings in a quick trial under any PSF.
  return {
    camera,
    transfer,
    sigma,
    misfit:
      camera.scene !== 'lamps' && (await hasSharperPart(piece, { psf, transfer }, sigma, context))
        ? 'part'
        : undefined,
  };
}

export async function cameraMethod(
  fit: CameraFit,
  planes: number,
  { deblurrer, sigma, prior, confidence, signal }: DeblurSettings,
): Promise<Method> {
  const psfError = confidence === undefined ? 0.0025 : 0.01 + 0.04 * (1 - confidence);
  const camera = { ...fit.camera, psfError };
  const network = deblurrer.isNetwork ? weightsOf(await networkFor(planes, planes, prior)) : undefined;
  const schedule = SCHEDULES[camera.scene];
  return {
    sigma: camera.sigma,
    parameters: { sigma: fit.sigma, sigmaEstimated: sigma === undefined },
    solver: (lambda) => ({
      schedule: network ? schedule.learned.denoisings : 2 * schedule.variation.steps,
      start: (data, operator) => cameraDeblur({ data, operator, camera, schedule, lambda, network, signal }),
    }),
  };
}
