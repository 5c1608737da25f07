// The default deblurring: the camera's model, with whatever the caller did not give found from the picture.
import { findCamera, plainCamera, type Sighting } from '../../analysis/blur/camera.js';
import { fitOf } from '../../analysis/blur/fit.js';
import { findTransfer, isTaggedLinear } from '../../analysis/blur/transfer.js';
import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import { computed } from '../../backends/computed.js';
import { contents } from '../../backends/readback.js';
import { areaOf, type Planar } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import type { Picture } from '../../image/image.js';
import { cameraDeblur } from '../../models/deblur/camera.js';
import type { Transfer } from '../../models/deblur/curves.js';
import type { Observation } from '../../models/deblur/geometry.js';
import { SCHEDULES } from '../../models/deblur/schedules.js';
import { learnedLambda, variationLambda } from '../../models/deblur/weights.js';
import { weightsOf } from '../../models/network/file.js';
import { networkFor } from '../../models/priors/shipped.js';
import { evenMargins, extension } from '../../operators/border.js';
import type { Parameters, Plan, Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { type DeblurSettings, LEAST_NOISE, needsOf, observe } from './gaussian.js';

export interface CameraSettings extends Omit<DeblurSettings, 'model'> {
  readonly model: 'unrolled' | 'tv';
  readonly transfer?: Transfer;
  /** For a PSF that was estimated: how sure that is. */
  readonly confidence?: number;
  /** The share of the picture's noise that is left by the time it is deblurred. */
  readonly left?: number;
}

export interface Seen extends Parameters {
  transfer: Transfer;
  /** What was done to the PSF, and what casts doubt on the result. */
  warnings: string[];
}

/** The side of a patch in a texture's sample. */
const PATCH = 128;

/** A part of the picture in one piece. A large texture's sample is patches side by side. */
export async function pieceOf(source: Source): Promise<Picture> {
  const sample = await source.sample();
  const along = (side: 'width' | 'height'): number[] =>
    sample[side] < source.shape[side] ? [PATCH, PATCH] : [0, sample[side]];
  const [[left, width], [top, height]] = [along('width'), along('height')];
  return areaOf(sample) < areaOf(source.shape) ? crop(sample, { left, top, width, height }) : sample;
}

/** The transfer that the caller or the file has settled, if any. Data that had to be stretched is no encoded picture. */
export function fixedTransfer(
  source: Source,
  { transfer, scale }: Pick<CameraSettings, 'transfer' | 'scale'>,
): Transfer | undefined {
  const isLinear = (scale && scale.stretch !== 1) || (source.whole && isTaggedLinear(source.whole));
  return transfer ?? (isLinear ? 'linear' : undefined);
}

async function sight(
  source: Source,
  settings: CameraSettings,
): Promise<{ camera: Sighting; transfer: Transfer; noise: number; warnings: string[] }> {
  const { psf, sigma: given, confidence, scale } = settings;
  const [fixed, { threads }] = [fixedTransfer(source, settings), source.options];
  // With its noise given, a texture is not read back.
  if (!source.whole && given !== undefined) {
    const transfer = fixed ?? 'linear';
    return {
      camera: plainCamera(transfer, Math.max(given, LEAST_NOISE)),
      transfer,
      noise: given,
      warnings: [],
    };
  }
  const [sample, piece] = [await source.sample(), await pieceOf(source)];
  const noise = given ?? (await equivalentNoise(sample, threads));
  const least = Math.max(noise, LEAST_NOISE);
  const transfer = fixed ?? (await findTransfer(piece, psf, Math.max(least, 1), { threads })).transfer;
  const { error, isPlainlyWrong } = await fitOf(piece, psf, transfer, threads);
  const caution = confidence === undefined ? 1 : 1.3 + 2 * (1 - confidence) ** 2;
  const sigma =
    given === undefined ? caution * Math.max(LEAST_NOISE, least * (settings.left ?? 1), error) : least;
  const cameraAt = (level: number): Sighting =>
    findCamera(sample, transfer, level, scale?.zero ?? 0, given !== undefined);
  const camera = cameraAt(sigma);
  // The fit takes the spectrum for that of an everyday scene, which a field of stars does not have.
  if (camera.scene === 'stars') return { camera: cameraAt(caution * least), transfer, noise, warnings: [] };
  const isWrong = isPlainlyWrong && confidence === undefined;
  return {
    camera,
    transfer,
    noise,
    warnings: isWrong
      ? [
          'the picture has detail that this PSF would have blurred away, so the result may ring; check the PSF, or leave it out to have it estimated',
        ]
      : [],
  };
}

const isEven = ({ width, height, data }: Planar): boolean =>
  width % 2 === 1 &&
  height % 2 === 1 &&
  data.every((tap, i) =>
    [i + width - 1 - 2 * (i % width), data.length - 1 - i].every(
      (other) => Math.abs(tap - data[other]) < 1e-12,
    ),
  );

/** A picture that was blurred under a border rule goes on by that rule itself. Under a mirror that takes an even PSF. */
function marginFor({ psf, border }: Observation): number {
  return border === 'periodic' || (border === 'mirror' && isEven(psf))
    ? 2 * Math.max(psf.width, psf.height)
    : 0;
}

export async function planCamera(source: Source, settings: CameraSettings): Promise<Plan<Seen>> {
  const [{ psf, strength, signal, confidence }, { planes }] = [settings, source.shape];
  const {
    camera: { scene, ...seen },
    transfer,
    noise,
    warnings,
  } = await sight(source, settings);
  const camera = { ...seen, doubt: confidence === undefined ? 0.0025 : 0.01 + 0.04 * (1 - confidence) };
  const network =
    settings.model === 'unrolled' ? weightsOf(await networkFor(planes, planes, settings.prior)) : undefined;
  const schedule = SCHEDULES[scene];
  const lambda =
    (settings.lambda ?? (network ? learnedLambda(camera.sigma) : variationLambda(camera.sigma, planes))) /
    strength;
  const start: Solve['start'] = (noisy, place) => {
    const given = observe(noisy, settings, place);
    const margin = marginFor(given);
    const rule = extension(given.border === 'periodic' ? 'periodic' : 'mirror', evenMargins(margin));
    const data = margin
      ? computed(noisy, rule.apply, { width: noisy.width + 2 * margin, height: noisy.height + 2 * margin })
      : noisy;
    const run = cameraDeblur({
      observation: { data, psf, border: 'unseen', isInset: true },
      camera,
      schedule,
      lambda,
      network,
      signal,
    });
    const inner = extension('zero', evenMargins(margin)).adjoint;
    return margin
      ? { ...run, result: (state) => contents(computed(run.result(state).fields[0], inner, noisy)) }
      : run;
  };
  const parameters = {
    sigma: noise,
    sigmaEstimated: settings.sigma === undefined,
    lambda,
    transfer,
    warnings,
  };
  return {
    parameters,
    schedule: network ? schedule.learned.turns : 2 * schedule.variation.steps,
    solve: { ...needsOf(psf, strength), start },
  };
}
