// What a network is told, and what it needs: the shipped restorer, or a network of the caller's own.

import type { Field } from '../../backends/backend.js';
import type { Box } from '../../backends/shape.js';
import { BLOCK, type JpegCoding } from '../../image/jpeg-coding.js';
import { consistencyMargin, consistentWith } from '../../models/jpeg/prox.js';
import { type Damage, GREY_GAIN, jpegUnit, unitsOf } from '../../models/network/damage.js';
import { weightsOf } from '../../models/network/file.js';
import { isLayered, type LayeredNetwork } from '../../models/network/layered-file.js';
import { polished } from '../../models/network/polish.js';
import { solveLayered } from '../../models/network/restorer.js';
import { solveUnrolled } from '../../models/network/unrolled.js';
import type { Quality } from '../../models/network/weights.js';
import { largestGain, type NoiseProfile, OCTAVES } from '../../models/noise-profile.js';
import { networkFor, restorerFor } from '../../models/priors/shipped.js';
import type { Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { clamp, range } from '../../util/numbers.js';
import type { DenoiseSettings } from './denoiser.js';

type Levels = NoiseProfile['levels'];
type Scheduled = Solve & { readonly schedule: number };

/** A cap that cuts a quality short is better spent on a quicker one. */
function stagesFor(
  exits: Readonly<Record<Quality, number>>,
  { quality = 'balanced', iterations = Number.POSITIVE_INFINITY }: DenoiseSettings,
): number {
  const affordable = Object.values(exits).filter((exit) => exit <= Math.min(exits[quality], iterations));
  return affordable.length > 0 ? Math.max(...affordable) : exits[quality];
}

/** A compact network has seen less of cameras, and does best when told that their blotches are this much stronger. */
const CAUTION = 1.3;

export async function compactSolve(
  source: Source,
  settings: DenoiseSettings,
  noise: NoiseProfile,
  levels: Levels,
): Promise<Scheduled> {
  const needed = levels.slice(1).flat().some(Boolean) ? 3 : 1;
  const weights = weightsOf(await networkFor(needed, source.shape.planes, settings.prior));
  const factor = noise.kind === 'correlated' ? CAUTION : 1;
  const assumed = levels.map((plane) => plane.map((level) => level * factor));
  const schedule = stagesFor(weights.exits, settings);
  return {
    schedule,
    margin: 56,
    footprint: {
      bytes: 60 + (4 * weights.filters + 4 * weights.memory) / weights.planes,
      widest: weights.filters / weights.planes,
      microseconds: 0.3,
    },
    start: (noisy) => solveUnrolled(weights, noise, assumed, noisy, schedule),
  };
}

/** Noise moved each stored coefficient too, and by at most about this many of its deviations. */
const DEVIATIONS = 4;

/** How much wider than JPEG's own each coefficient's interval is. */
function slackOf(
  { tables }: JpegCoding,
  { levels, isGrey }: Damage,
  strength: number,
  most: number,
): number[][] {
  return tables.map((table, plane) =>
    table.map((step, k) => {
      // Compression hides the finest noise from the analysis, so each octave is taken to have a coarser one's.
      const octave = clamp(Math.floor(Math.log2(BLOCK / (1 + Math.max(k & 7, k >> 3)))), 0, OCTAVES - 1);
      const level = Math.max(
        ...(plane === 0 ? levels : levels.slice(1)).flatMap((octaves) => octaves.slice(octave)),
      );
      return (DEVIATIONS * most * level) / (isGrey ? GREY_GAIN : 1) + (Math.max(0, strength - 1) * step) / 2;
    }),
  );
}

/** The restorer sees through a claim of much more noise than there is. Strength beyond this smooths its result. */
const MOST_TOLD = 2;
/** By so many units of the damage for each unit of strength. */
const POLISH = 0.06;

export function toldStrength({ strength, prior }: DenoiseSettings): number {
  return prior && !isLayered(prior) ? strength : Math.min(strength, MOST_TOLD);
}

/** About quality 55. Under that the last cycle adds a quarter to the gain, so `balanced` runs it too. */
const COARSE_JPEG = 6.6;

function layeredSolve(
  source: Source,
  settings: DenoiseSettings,
  network: LayeredNetwork,
  noise: NoiseProfile,
  given: Levels,
  isAsStored: boolean,
): Scheduled {
  const [{ jpeg, white, black = 0 }, { strength }] = [noise, settings];
  const [{ planes }, told] = [source.shape, toldStrength(settings)];
  const levels = range(3).map(
    (plane) => given[plane]?.map((level) => level * (planes === 1 ? GREY_GAIN : 1)) ?? Array(OCTAVES).fill(0),
  );
  const tables = jpeg?.tables.slice(0, planes).map((table) => table.map((step) => step * told));
  const damage: Damage = {
    levels,
    isWhite: noise.kind !== 'correlated' && !jpeg,
    isGrey: !levels.slice(1).flat().some(Boolean) && (tables?.length ?? 1) === 1,
    contrast: white - black,
    jpeg: jpeg && tables && { ...jpeg, tables },
  };
  const most = largestGain(noise, 3);
  const reach = POLISH * (strength - told) * unitsOf(damage)[0];
  const proxOn = (noisy: Field, box: Box) => (restored: Field) =>
    polished(
      jpeg && isAsStored
        ? consistentWith(jpeg, noisy, restored, box, slackOf(jpeg, damage, told, most))
        : restored,
      reach,
    );
  const isCoarse = jpegUnit(jpeg) > COARSE_JPEG;
  const stages = stagesFor({ ...network.exits, ...(isCoarse && { balanced: network.exits.best }) }, settings);
  const isLong = stages > network.exits.balanced;
  const views =
    settings.quality === 'best' && (settings.iterations ?? Number.POSITIVE_INFINITY) >= 2 * stages ? 2 : 1;
  return {
    schedule: stages * views,
    margin: (isLong ? 72 : 40) + (jpeg ? consistencyMargin(jpeg) / 2 : 0),
    footprint: {
      bytes: (isLong ? 500 : 235) / planes,
      widest: (isLong ? 48 : 32) / planes,
      microseconds: ((isLong ? 2 : 0.7) * views) / planes,
    },
    start: (noisy, box) =>
      solveLayered({ network, stages, views, noise, damage, prox: proxOn(noisy, box) }, noisy, box),
  };
}

/**
 * Undefined where a network has nothing to do. `levels` are absent where there is no noise, and `isAsStored` says
 * that the samples are still those that JPEG decoded to.
 */
export async function networkSolve(
  source: Source,
  settings: DenoiseSettings,
  noise: NoiseProfile,
  levels: Levels | undefined,
  isAsStored: boolean,
): Promise<Scheduled | undefined> {
  if (settings.prior && !isLayered(settings.prior))
    return levels && compactSolve(source, settings, noise, levels);
  if (!levels && !noise.jpeg) return undefined;
  return layeredSolve(source, settings, await restorerFor(settings.prior), noise, levels ?? [], isAsStored);
}
