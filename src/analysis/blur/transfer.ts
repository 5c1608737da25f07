// Whether light was blurred, as in a camera, or the stored values were. The reader mostly tells. Where there is
// a PSF, a quick solve of one part both ways tells more.

import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Planar, tilesOver } from '../../backends/shape.js';
import { levelsOf } from '../../image/device.js';
import type { Picture } from '../../image/image.js';
import { lightSolverFor, variationSteps } from '../../models/deblur/camera.js';
import {
  type Curve,
  lightOf,
  SRGB,
  STRAIGHT,
  srgbSlopeAt,
  type Transfer,
} from '../../models/deblur/curves.js';
import { SCHEDULES } from '../../models/deblur/schedules.js';
import { variationLambda } from '../../models/deblur/weights.js';
import { outputsOf, type Perceptron } from '../../models/perceptron.js';
import fitted from '../../models/priors/blur.json' with { type: 'json' };
import { blockSums } from '../../operators/subsample.js';
import { momentsOf } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { advance } from '../../solvers/driver.js';
import { clamp, mean, quantile, range } from '../../util/numbers.js';
import { type Context, onCpu } from '../context.js';
import { type Features, logRatio } from '../decision/features.js';
import { highlightsOf } from './highlights.js';
import { kernelAt, miniatureOf, trialScaleFor } from './miniature.js';
import { readTransfer } from './reading.js';
import { CLIPPED, mostDetailedBox } from './region.js';

/** The side of the part that is solved. It is a small share of the work on the smallest pictures. */
const SIDE = 144;
const STEPS = 24;
/** The energies are compared in blocks of this side, so that an outlier spoils only its own. */
const BLOCK = 16;
/** A smaller picture has too few blocks to tell by. */
const LEAST_SIDE = 3 * BLOCK;
/** A block with less energy a pixel than this is flat, and says nothing. */
const LEAST_ENERGY = 0.15;
/** No block counts for more than this logarithm of its ratio. */
const MOST_LOG_RATIO = 0.2;
/** Beyond the reader's odds of this logarithm either way, the solve seldom changes the answer. */
const SURE = 2;
/** A blur that nobody knows is more often a camera's than the simulator has it, by this logarithm of the odds. */
const CAMERAS = 0.75;
/** A caller who knows the PSF has stored values that were blurred more often than the simulator has it, by this logarithm of the odds. */
const INSTRUMENTS = 0.6;
/** ITU-T H.273's number for linear light. */
const LINEAR = 8;

/** Whether the file says that its samples are in proportion to light, or holds measurements. */
export function isTaggedLinear({ metadata = {} }: Picture): boolean {
  const { cicp, icc, extras = [], storage } = metadata;
  const gamma = extras.find(({ format, id }) => format === 'PNG' && id === 'gAMA')?.data;
  // A profile's name is in ASCII or in UTF-16.
  const profile = String.fromCharCode(...(icc?.subarray(0, 2048).filter(Boolean) ?? []));
  return (
    cicp?.transfer === LINEAR ||
    (gamma?.length === 4 &&
      Math.abs(gamma.reduce((value, byte) => 256 * value + byte, 0) - 100_000) < 1000) ||
    /linear|[-_ ]g10\b/i.test(profile) ||
    storage?.format === 'FITS'
  );
}

/** Each block's misfit, and then each block's whole energy, once a part is deblurred by total variation under a curve. */
async function energiesUnder(
  curve: Curve,
  data: Field,
  psf: Planar,
  sigma: number,
  level: number,
  signal?: AbortSignal,
): Promise<Field[]> {
  const lambda = variationLambda(sigma, 1);
  const steepness = curve === SRGB ? srgbSlopeAt(level) ** 2 : 1;
  const camera = {
    curve,
    sigma,
    psfError: 0,
    clip: CLIPPED,
    least: 0,
    usual: curve === SRGB ? lightOf(level) : level,
  };
  const { solver } = lightSolverFor(data, psf, camera, SCHEDULES.even);
  const penalties = { data: 0.15 * steepness, light: 0.005 * steepness, slopes: 0.08 * steepness };
  const variation = { ...SCHEDULES.even.variation, ...penalties, relaxation: 1.7 };
  const schedule = { ...SCHEDULES.even, annealing: 0, variation };
  await advance(variationSteps(solver, camera, schedule, lambda), STEPS, signal);
  return [0, 1 / (lambda * sigma ** 2)].map((weight) => {
    const energy = solver.energies(schedule.cauchyScale, weight);
    const blocks = tilesOver(energy, { width: BLOCK, height: BLOCK });
    return computed(energy, (planes) => blockSums(planes, blocks, BLOCK), blocks);
  });
}

/** Deblurs a part both ways. The wrong one fits worse and rings. Each excess is the mean logarithm of a ratio, light over stored. */
function excessesInLight(
  part: Picture,
  psf: Planar,
  sigma: number,
  level: number,
  context: Context,
): Promise<Features> {
  return onCpu(context, async (cpu) => {
    const data = await levelsOf(cpu, part);
    const [storedMisfit, stored, lightMisfit, light] = await cpu.read([
      ...(await energiesUnder(STRAIGHT, data, psf, sigma, level, context.signal)),
      ...(await energiesUnder(SRGB, data, psf, sigma, level, context.signal)),
    ]);
    const blocks = range(stored.length).filter((i) => stored[i] > LEAST_ENERGY * BLOCK ** 2);
    const excessOf = (ratioIn: (block: number) => [number, number], bound: number): number =>
      blocks.length > 0 ? (4 / bound) * mean(blocks.map((block) => logRatio(...ratioIn(block), bound))) : 0;
    const variationOf = (whole: number, misfit: number): number => Math.max(0, whole - misfit);
    return {
      excess: excessOf((i) => [light[i], stored[i]], MOST_LOG_RATIO),
      misfitExcess: excessOf((i) => [lightMisfit[i], storedMisfit[i]], 2 * MOST_LOG_RATIO),
      variationExcess: excessOf(
        (i) => [variationOf(light[i], lightMisfit[i]), variationOf(stored[i], storedMisfit[i])],
        MOST_LOG_RATIO,
      ),
    };
  });
}

/** A picture with its PSF, which may be an estimate, and its noise in levels. */
export interface Blurred {
  readonly picture: Picture;
  readonly psf: Planar;
  readonly sigma: number;
  readonly isEstimate: boolean;
}

/** What the quick solve found, and what makes it err: the solve in light converges more slowly, most of all near lamps. */
export async function solveFeatures(
  { picture, psf, sigma, isEstimate }: Blurred,
  context: Context,
): Promise<Features> {
  const scale = trialScaleFor(psf);
  const kernel = resolvePsf(kernelAt(psf, scale));
  const box = await mostDetailedBox(picture, Math.round((SIDE + kernel.width) / scale), context, true);
  const part = miniatureOf(picture, box, scale);
  const levels = part.data
    .filter((_, i) => i % part.channels === 0 && (part.channels === 1 || part.data[i + 1] > 0 || i === 0))
    .map((value) => clamp(255 * value, 0, 255));
  const [dark, middle, bright] = [0.05, 0.5, 0.95].map((share) => quantile(levels, share));
  return {
    ...(await excessesInLight(
      part,
      kernel,
      Math.max(1, sigma * scale),
      clamp(mean(levels), 20, 235),
      context,
    )),
    // The two ways differ only as far as the curve bends between the part's tones.
    bend: logRatio(srgbSlopeAt(Math.max(5, dark)), srgbSlopeAt(Math.max(5, bright))),
    skew: (2 * middle - dark - bright) / (bright - dark + 1),
    deviation: logRatio(momentsOf(kernel).deviation, 2),
    noise: logRatio(Math.max(1, sigma * scale), 1),
    clipped: Math.log1p(100 * mean(levels.map((level) => Number(level >= CLIPPED)))),
    hasLamps: Number(highlightsOf(picture).hasLamps),
    isJpeg: Number(picture.metadata?.jpeg !== undefined),
    isEstimate: Number(isEstimate),
  };
}

/** Each gives the logarithm of the odds that the stored values were blurred. */
export type TransferModels = Readonly<Record<'transfer' | 'solvedTransfer' | 'givenTransfer', Perceptron>>;

const transferAt = (odds: number): Transfer => (odds > 0 ? 'linear' : 'srgb');

/** Undefined where the reader is unsure. */
export function plainTransfer(read: Features, models: TransferModels = fitted): Transfer | undefined {
  const [odds] = outputsOf(models.transfer, read);
  return Math.abs(odds) < SURE ? undefined : transferAt(odds);
}

export async function solvedTransfer(
  blurred: Blurred,
  read: Features,
  context: Context,
  models: TransferModels = fitted,
): Promise<Transfer> {
  const { picture } = blurred;
  // A picture this small cannot be tried, so only a JPEG is taken for a photograph.
  if (Math.min(picture.width, picture.height) < LEAST_SIDE) return picture.metadata?.jpeg ? 'srgb' : 'linear';
  const features = { ...read, ...(await solveFeatures(blurred, context)) };
  return transferAt(
    blurred.isEstimate
      ? outputsOf(models.solvedTransfer, features)[0] - CAMERAS
      : outputsOf(models.givenTransfer, features)[0] + INSTRUMENTS,
  );
}

/** For a PSF that the caller gave. */
export async function findTransfer(
  picture: Picture,
  psf: Planar,
  sigma: number,
  context: Context,
): Promise<Transfer> {
  const read = await readTransfer(picture, momentsOf(psf).deviation, context);
  return solvedTransfer({ picture, psf, sigma, isEstimate: false }, read, context);
}
