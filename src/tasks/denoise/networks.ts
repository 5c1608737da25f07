// Plans the denoising of a picture by a network: the restorer or a compact one, shipped or the caller's own.

import type { Damage } from '../../analysis/damage.js';
import type { Field } from '../../backends/backend.js';
import type { Box, Shape } from '../../backends/shape.js';
import { BLOCK, type JpegCoding } from '../../image/jpeg-coding.js';
import { laterHistory } from '../../models/history.js';
import { consistencyMargin, consistentWith } from '../../models/jpeg/prox.js';
import { weightsOf } from '../../models/network/compact/file.js';
import { compactGraphFor, solveCompact } from '../../models/network/compact/solve.js';
import { QUALITIES, type Quality } from '../../models/network/compact/weights.js';
import { type Conditioning, FINE_JPEG, GREY_GAIN, jpegUnit, unitsOf } from '../../models/network/damage.js';
import { stageCountOf } from '../../models/network/graph.js';
import type { GraphNetwork } from '../../models/network/quantise.js';
import { MULTIPLY_ADD_RATE, type Requirements, requirementsOf } from '../../models/network/requirements.js';
import { polished } from '../../models/network/restorer/polish.js';
import { isRestorer, restorerOf } from '../../models/network/restorer/role.js';
import { solveRestorer } from '../../models/network/restorer/solve.js';
import { contrastOf, largestGain, type Noise, OCTAVES } from '../../models/noise.js';
import { networkFor, shippedNetwork } from '../../models/priors/shipped.js';
import type { Footprint, Solve } from '../../pipeline/plan.js';
import { onEarlierLattice } from '../../pipeline/resampled.js';
import { clamp, range } from '../../util/numbers.js';
import type { DenoiseSettings } from './denoiser.js';

type Levels = Noise['levels'];
type NetworkSolve = Solve & { readonly schedule: number };

/** The quality to run, given the stages that each takes. A cap that cuts a quality short is better spent on a quicker one. */
function affordableQuality(
  stages: Readonly<Record<Quality, number>>,
  { quality = 'balanced', iterations = Number.POSITIVE_INFINITY }: DenoiseSettings,
): Quality {
  const affordable = QUALITIES.filter((each) => stages[each] <= Math.min(stages[quality], iterations));
  return affordable.sort((a, b) => stages[a] - stages[b]).at(-1) ?? quality;
}

/** What a kind of network costs that its graph does not say. */
interface Overheads {
  /** For each pixel, outside the network: the picture, the network's inputs and the result. */
  readonly bytes: number;
  /** How many multiply-adds one core does in a microsecond, with all else that goes with them. */
  readonly rate: number;
}

function footprintOf(
  needs: Requirements,
  { bytes, rate }: Overheads,
  planes: number,
  views: number = 1,
): Footprint {
  return {
    bytes: (needs.bytes + views * bytes) / planes,
    widest: needs.widestBytes / planes,
    microseconds: (views * needs.multiplyAdds) / rate / planes,
  };
}

/** A compact network has been trained less on cameras, and does best if their noise is taken to be this much stronger. */
const CORRELATED_NOISE_GAIN = 1.3;

export async function compactSolve(
  shape: Shape,
  settings: DenoiseSettings,
  noise: Noise,
  levels: Levels,
): Promise<NetworkSolve> {
  const needed = levels.slice(1).flat().some(Boolean) ? 3 : 1;
  const weights = weightsOf(await networkFor(needed, shape.planes, settings.prior));
  const factor = noise.kind === 'correlated' ? CORRELATED_NOISE_GAIN : 1;
  const assumed = levels.map((plane) => plane.map((level) => level * factor));
  const { planes } = shape;
  const quality = affordableQuality(weights.exits, settings);
  const network = compactGraphFor(weights, noise, assumed, planes, weights.exits[quality]);
  const needs = requirementsOf(network.graph, quality);
  return {
    schedule: needs.stages,
    margin: needs.margin,
    footprint: footprintOf(needs, { bytes: 40 * planes, rate: 8000 }, planes),
    start: (noisy) => solveCompact(network, noise, noisy),
  };
}

/** Noise moved each stored coefficient too, and by at most about this many of its deviations. */
const DEVIATIONS = 4;

/** How much wider than JPEG's own each coefficient's interval is. */
function slackOf(
  { tables }: JpegCoding,
  { levels, isGrey }: Conditioning,
  strength: number,
  mostGain: number,
): number[][] {
  return tables.map((table, plane) =>
    table.map((step, k) => {
      // Compression hides the finest noise from the analysis, so each octave is taken to have a coarser one's.
      const octave = clamp(Math.floor(Math.log2(BLOCK / (1 + Math.max(k & 7, k >> 3)))), 0, OCTAVES - 1);
      const level = Math.max(
        ...(plane === 0 ? levels : levels.slice(1)).flatMap((octaves) => octaves.slice(octave)),
      );
      return (
        (DEVIATIONS * mostGain * level) / (isGrey ? GREY_GAIN : 1) + (Math.max(0, strength - 1) * step) / 2
      );
    }),
  );
}

/** Past twice the measured noise, the restorer ignores the level that it is given. More strength smooths its result. */
const MOST_NETWORK_STRENGTH = 2;
/** That smoothing moves a sample by at most this many units of the damage for each unit of strength. */
const POLISH = 0.06;

/** The part of `strength` that scales the damage that the network is given. */
export function networkStrengthOf({ strength, prior }: DenoiseSettings): number {
  return prior && !isRestorer(prior) ? strength : Math.min(strength, MOST_NETWORK_STRENGTH);
}

/** This is about quality 55. In a coarser JPEG the stages of `best` add a quarter to the gain, so `balanced` runs them too. */
const COARSE_JPEG = 6.6;

/** `history` is given to a network that knows histories, and to no other. */
function restorerSolve(
  shape: Shape,
  settings: DenoiseSettings,
  network: GraphNetwork,
  { noise, jpeg, history }: Pick<Damage, 'noise' | 'jpeg' | 'history'>,
  given: Levels,
  isAsStored: boolean,
): NetworkSolve {
  const { strength } = settings;
  const { planes } = shape;
  const networkStrength = networkStrengthOf(settings);
  const levels = range(3).map(
    (plane) => given[plane]?.map((level) => level * (planes === 1 ? GREY_GAIN : 1)) ?? Array(OCTAVES).fill(0),
  );
  const tables = jpeg?.tables.slice(0, planes).map((table) => table.map((step) => step * networkStrength));
  const damage: Conditioning = {
    levels,
    isWhite: noise.kind !== 'correlated' && !jpeg && !history,
    isGrey: !levels.slice(1).flat().some(Boolean) && (tables?.length ?? (history ? planes : 1)) === 1,
    contrast: contrastOf(noise),
    jpeg: jpeg && tables && { ...jpeg, tables },
    history: history && { ...history, unit: history.unit * networkStrength },
  };
  const mostGain = largestGain(noise, 3);
  const polishLimit = POLISH * (strength - networkStrength) * unitsOf(damage)[0];
  const proxOn = (noisy: Field, box: Box) => (restored: Field) =>
    polished(
      // With other compressions before or after it, the truth need not lie within a JPEG's intervals.
      jpeg && isAsStored && !history?.unit
        ? consistentWith(jpeg, noisy, restored, box, slackOf(jpeg, damage, networkStrength, mostGain))
        : restored,
      polishLimit,
    );
  const isCoarse = history !== undefined || jpegUnit(jpeg) > COARSE_JPEG;
  const stagesTo = (quality: Quality): number => stageCountOf(network, quality);
  const outputs = { fast: 'fast', balanced: isCoarse ? 'best' : 'balanced', best: 'best' } as const;
  const stages = { fast: stagesTo('fast'), balanced: stagesTo(outputs.balanced), best: stagesTo('best') };
  const output = outputs[affordableQuality(stages, settings)];
  const needs = requirementsOf(network, output);
  const { quality, iterations = Number.POSITIVE_INFINITY } = settings;
  const views = quality === 'best' && iterations >= 2 * needs.stages ? 2 : 1;
  return {
    schedule: needs.stages * views,
    margin: needs.margin + (jpeg ? consistencyMargin(jpeg) / 2 : 0),
    footprint: footprintOf(needs, { bytes: 80, rate: MULTIPLY_ADD_RATE }, planes, views),
    start: (noisy, box) =>
      solveRestorer({ network, output, views, noise, jpeg, damage, prox: proxOn(noisy, box) }, noisy, box),
  };
}

/** The restorer takes grey as three channels. So on white noise in grey, the compact network is quicker than its `fast`, and as good or better. */
function suitsCompact(
  { planes }: Shape,
  { quality, strength, prior, isTrial }: DenoiseSettings,
  { noise, jpeg, history }: Damage,
): boolean {
  const isPlain = noise.kind === 'white' && !noise.map && !noise.photons && !jpeg && !history;
  return (
    quality === 'fast' && planes === 1 && isPlain && strength <= MOST_NETWORK_STRENGTH && !prior && !isTrial
  );
}

/**
 * Undefined where a network has nothing to do. `levels` are absent where there is no noise, and `isAsStored` says
 * that the samples are still those that JPEG decoded to.
 */
export async function networkSolve(
  shape: Shape,
  settings: DenoiseSettings,
  damage: Damage,
  levels: Levels | undefined,
  isAsStored: boolean,
): Promise<NetworkSolve | undefined> {
  if ((settings.prior && !isRestorer(settings.prior)) || suitsCompact(shape, settings, damage))
    return levels && compactSolve(shape, settings, damage.noise, levels);
  const { noise, jpeg, history, earlier } = damage;
  const solveBy = (network: GraphNetwork, known: Pick<Damage, 'jpeg' | 'history'>): NetworkSolve =>
    restorerSolve(shape, settings, network, { noise, ...known }, levels ?? [], isAsStored);
  if (settings.prior || !history) {
    if (!levels && !jpeg) return undefined;
    return solveBy(settings.prior ? restorerOf(settings.prior) : await shippedNetwork('restorer'), { jpeg });
  }
  const network = await shippedNetwork('history');
  if (!earlier) return solveBy(network, { jpeg, history });
  const { coding, resizing } = earlier;
  // With no resizing and no later JPEG, some other fine compression must have come after.
  const laterUnit = jpeg ? jpegUnit(jpeg) : resizing ? 0 : FINE_JPEG;
  const later = laterHistory(laterUnit, resizing?.across.scale ?? 1);
  const solve = restorerSolve(
    shape,
    settings,
    network,
    { noise, jpeg: coding, history: later },
    levels ?? [],
    false,
  );
  return resizing ? { ...solve, ...onEarlierLattice(solve, resizing) } : solve;
}
