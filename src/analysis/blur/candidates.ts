// The blurs that a picture may have, each weighed by how well it explains the picture's spectrum.
import type { Planar } from '../../backends/shape.js';
import { centred, momentsOf } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { range, rounded, total } from '../../util/numbers.js';
import { explain, gainsOf } from './spectrum.js';

export type BlurKind = 'none' | 'soft' | 'defocus' | 'shake';

export interface Candidate {
  readonly kind: BlurKind;
  readonly psf: Planar;
  /** For a shape: what `psf` takes for it. */
  readonly name?: string;
  readonly misfit: number;
}

/** A lens in focus is about this soft. */
const NATURAL = [0.05, 0.4, 0.55];
/** A free kernel can fit what is no blur too, so a shape is taken where it does nearly as well. */
const [DISC_LEEWAY, GAUSSIAN_LEEWAY] = [1.35, 1.1];

async function bestOf(
  powers: Float64Array,
  kind: BlurKind,
  shape: string,
  sizes: readonly number[],
): Promise<Candidate> {
  const candidates: Candidate[] = [];
  for (const size of sizes) {
    const name = `${shape}:${rounded(size, 3)}`;
    const psf = resolvePsf(name);
    candidates.push({ kind, psf, name, misfit: explain(powers, await gainsOf(psf)) });
  }
  return candidates.reduce((best, other) => (other.misfit < best.misfit ? other : best));
}

export function noBlur(powers: Float64Array): Promise<Candidate> {
  return bestOf(powers, 'none', 'gaussian', NATURAL);
}

/** The cosine between two kernels, with their centres together. */
function likeness(first: Planar, second: Planar): number {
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
export async function bestBlur(powers: Float64Array, psf: Planar): Promise<Candidate> {
  const free: Candidate = { kind: 'shake', psf, misfit: explain(powers, await gainsOf(psf)) };
  const { deviation } = momentsOf(psf);
  const around = (size: number, count: number, step: number): number[] =>
    range(count).map((i) => Math.max(0.6, size * step ** (i - 0.6 * count)));
  const [disc, gaussian] = [
    await bestOf(powers, 'defocus', 'disk', around(2 * deviation, 26, 1.028)),
    await bestOf(powers, 'soft', 'gaussian', around(1.15 * deviation, 12, 1.07)),
  ];
  const isDisc =
    disc.misfit < DISC_LEEWAY * free.misfit ? likeness(disc.psf, psf) > 0.6 : likeness(disc.psf, psf) > 0.85;
  if (isDisc && disc.misfit < 0.8 * gaussian.misfit) return disc;
  const fit = likeness(gaussian.psf, psf);
  if (gaussian.misfit < GAUSSIAN_LEEWAY * free.misfit && fit > 0.75) return gaussian;
  // Noise hides a disc's zeros, and makes a free kernel lumpy.
  const isBest = disc.misfit < Math.min(gaussian.misfit, GAUSSIAN_LEEWAY * free.misfit);
  if (isBest && likeness(disc.psf, psf) > 0.62) return disc;
  return fit > 0.9 ? { ...free, kind: 'soft' } : free;
}
