// The blurs that a picture may have, each weighed by how well it explains the picture's spectrum.
import { pause } from '../../backends/pause.js';
import type { Planar } from '../../backends/shape.js';
import { centred, momentsOf } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { range, rounded, total } from '../../util/numbers.js';
import { gainsOf, spectralMisfit } from './spectrum.js';

export type BlurKind = 'none' | 'soft' | 'defocus' | 'shake';

export interface Candidate {
  readonly kind: BlurKind;
  readonly psf: Planar;
  /** For a disc or a Gaussian: its name, as the option `psf` takes it. */
  readonly name?: string;
  readonly misfit: number;
}

/** A lens in focus blurs about as much as a Gaussian of one of these deviations. */
const NATURAL = [0.05, 0.4, 0.55];
/** A free kernel can also fit what is no blur, so a disc is preferred with up to this many times its misfit. */
const DISC_LEEWAY = 1.35;
/** A Gaussian has no zeros in its spectrum to confirm it, so it has to come nearer. */
const GAUSSIAN_LEEWAY = 1.1;

async function bestOf(
  powers: Float64Array,
  kind: BlurKind,
  shape: string,
  sizes: readonly number[],
  signal?: AbortSignal,
): Promise<Candidate> {
  const candidates: Candidate[] = [];
  for (const size of sizes) {
    await pause(signal);
    const name = `${shape}:${rounded(size, 3)}`;
    const psf = resolvePsf(name);
    candidates.push({ kind, psf, name, misfit: spectralMisfit(powers, await gainsOf(psf)) });
  }
  return candidates.reduce((best, other) => (other.misfit < best.misfit ? other : best));
}

export function noBlur(powers: Float64Array): Promise<Candidate> {
  return bestOf(powers, 'none', 'gaussian', NATURAL);
}

/** The cosine between two kernels, with their centres together. */
function similarity(first: Planar, second: Planar): number {
  const [small, large] = [first, second]
    .map((kernel) => centred(kernel, 0))
    .sort((a, b) => a.width - b.width);
  const margin = (large.width - small.width) / 2;
  const shared = small.data.map(
    (weight, i) =>
      weight * large.data[(Math.floor(i / small.width) + margin) * large.width + (i % small.width) + margin],
  );
  const sizeOf = ({ data }: Planar): number => Math.sqrt(total(data.map((weight) => weight * weight)));
  return total(shared) / sizeOf(small) / sizeOf(large);
}

/** The free kernel, or a disc or a Gaussian of about its size. */
export async function bestBlur(powers: Float64Array, psf: Planar, signal?: AbortSignal): Promise<Candidate> {
  const free: Candidate = { kind: 'shake', psf, misfit: spectralMisfit(powers, await gainsOf(psf)) };
  const { deviation } = momentsOf(psf);
  const around = (size: number, count: number, step: number): number[] =>
    range(count).map((i) => Math.max(0.6, size * step ** (i - 0.6 * count)));
  const disc = await bestOf(powers, 'defocus', 'disk', around(2 * deviation, 26, 1.028), signal);
  const gaussian = await bestOf(powers, 'soft', 'gaussian', around(1.15 * deviation, 12, 1.07), signal);
  const isDisc =
    disc.misfit < DISC_LEEWAY * free.misfit
      ? similarity(disc.psf, psf) > 0.6
      : similarity(disc.psf, psf) > 0.85;
  if (isDisc && disc.misfit < 0.8 * gaussian.misfit) return disc;
  const fit = similarity(gaussian.psf, psf);
  if (gaussian.misfit < GAUSSIAN_LEEWAY * free.misfit && fit > 0.75) return gaussian;
  // Noise hides a disc's zeros, and makes a free kernel lumpy.
  const isBest = disc.misfit < Math.min(gaussian.misfit, GAUSSIAN_LEEWAY * free.misfit);
  if (isBest && similarity(disc.psf, psf) > 0.62) return disc;
  return fit > 0.9 ? { ...free, kind: 'soft' } : free;
}
