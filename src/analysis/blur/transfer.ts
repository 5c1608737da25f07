// Whether light was blurred, as in a camera, or the stored values were.

import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Planar, type Samples, tilesOver } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import { colourCount, type Picture } from '../../image/image.js';
import { lightSolverFor, variationSteps } from '../../models/deblur/camera.js';
import { type Curve, SRGB, STRAIGHT, type Transfer } from '../../models/deblur/curves.js';
import { SCHEDULES } from '../../models/deblur/schedules.js';
import { variationLambda } from '../../models/deblur/weights.js';
import { blockSums } from '../../operators/subsample.js';
import { momentsOf } from '../../psf/kernels.js';
import { advance } from '../../solvers/driver.js';
import { clamp, mean, range } from '../../util/numbers.js';
import { type Context, onCpu } from '../context.js';
import { highlightsOf } from './highlights.js';
import { CLIPPED, mostDetailedBox } from './region.js';

/** The side of the part that is tried. It is a small share of the work on the smallest pictures. */
const SIDES = { grey: 112, colour: 176, jpeg: 176, camera: 176 };
/** More noise than this, in levels, passes for sharp edges and blunts the trial. */
export const NOISY = 3;
const STEPS = 24;
/** The energies are compared in blocks of this side, so that an outlier spoils only its own. */
const BLOCK = 16;
/** A block with less energy a pixel than this is flat, and says nothing. */
const LEAST_ENERGY = 0.15;
/** No block counts for more than this logarithm of its ratio. */
const MOST_LOG_RATIO = 0.15;
/** The data weighs this much more than is best for the picture, which brings out the ringing. */
const DATA_WEIGHT = 4;
/** ITU-T H.273's number for linear light. */
const LINEAR = 8;
/** How much higher the energy in light may end, as a logarithm, and still be taken. The solve in light converges more slowly. */
const LEEWAY = { camera: 0.085, jpeg: 0.06, colour: 0.023, grey: 0.023 };
const MOST_LEEWAY = 0.085;
const NOISY_LEEWAY = 0.135;
/** An excess above this means that the picture rang. */
const RINGING = 0.11;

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

function kindOf(picture: Picture): keyof typeof LEEWAY {
  const { exif, jpeg } = picture.metadata ?? {};
  return jpeg ? (exif ? 'camera' : 'jpeg') : colourCount(picture) > 1 ? 'colour' : 'grey';
}

/** The mean logarithm of the ratio of two energies, over the blocks that have any. */
function excessOf(above: Samples, below: Samples): number {
  const ratios = range(above.length)
    .filter((i) => below[i] > LEAST_ENERGY * BLOCK ** 2)
    .map((i) => clamp(Math.log(above[i] / below[i]), -MOST_LOG_RATIO, MOST_LOG_RATIO));
  return ratios.length > 0 ? mean(ratios) : 0;
}

export interface TransferTrial {
  readonly transfer: Transfer;
  /** Whether it rang badly in light, as a sharp picture does under any PSF. */
  readonly rings: boolean;
}

/** Deblurs a small part by total variation, both ways. The wrong one rings, and ends with more energy. */
export async function findTransfer(
  picture: Picture,
  psf: Planar,
  sigma: number,
  { isEstimate = false, ...context }: Context & { isEstimate?: boolean },
): Promise<TransferTrial> {
  // A picture this small cannot be tried, so only a JPEG is taken for a photograph.
  if (Math.min(picture.width, picture.height) < BLOCK)
    return { transfer: picture.metadata?.jpeg ? 'srgb' : 'linear', rings: false };
  const part = crop(
    picture,
    await mostDetailedBox(picture, SIDES[kindOf(picture)] + Math.max(psf.width, psf.height), context, true),
  );
  // Lamps would swamp the trial, and only a camera makes them.
  if (highlightsOf(picture).hasLamps) return { transfer: 'srgb', rings: false };
  const lambda = DATA_WEIGHT * variationLambda(sigma, 1);
  const excess = await onCpu(context, async (cpu) => {
    const data = computed(await levelsOf(cpu, part), (planes) => [planes[planes.length >> 1]]);
    async function energyUnder(curve: Curve): Promise<Field> {
      const steepness = curve === SRGB ? 6 : 1;
      const camera = { curve, sigma, psfError: 0, clip: CLIPPED, least: 0, usual: curve === SRGB ? 40 : 110 };
      const { solver } = lightSolverFor(data, psf, camera, SCHEDULES.even);
      const penalties = { data: 0.15 * steepness, light: 0.005 * steepness, slopes: 0.08 * steepness };
      const schedule = {
        ...SCHEDULES.even,
        annealing: 0,
        variation: { ...SCHEDULES.even.variation, ...penalties, relaxation: 1.7 },
      };
      await advance(variationSteps(solver, camera, schedule, lambda), STEPS, context.signal);
      const energy = solver.energies(schedule.cauchyScale, 1 / (lambda * sigma ** 2));
      const blocks = tilesOver(energy, { width: BLOCK, height: BLOCK });
      return computed(energy, (planes) => blockSums(planes, blocks, BLOCK), blocks);
    }
    const [stored, light] = await cpu.read([await energyUnder(STRAIGHT), await energyUnder(SRGB)]);
    return excessOf(light, stored);
  });
  // A picture whose blur nobody knows is as likely to be a photograph as a JPEG is, unless it is a clean measurement.
  const kind = isEstimate && kindOf(picture) === 'colour' ? 'jpeg' : kindOf(picture);
  // A long PSF slows the solve in light further, and makes the wrong model ring far more.
  const usual = Math.min(MOST_LEEWAY, LEEWAY[kind] * Math.max(1, momentsOf(psf).deviation / 6) ** 2);
  const leeway = isEstimate && sigma > NOISY ? NOISY_LEEWAY : usual;
  return { transfer: excess > leeway ? 'linear' : 'srgb', rings: excess > RINGING };
}
