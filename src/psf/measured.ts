// A PSF that is a crop around a bead or a star. The camera's offset lies under all of it, and holds most of its sum.

import type { Planar } from '../backends/shape.js';
import { median, range, rounded, SIGMA_PER_MEDIAN, total } from '../util/numbers.js';
import { centred, islandAt, momentsOf, normalised, peakOf } from './kernels.js';

export const LEAST_SIDE = 7;

/** The weights that lie `depth` pixels inside the edge, in order around it. */
function ringOf({ width, height, data }: Planar, depth: number): number[] {
  const across = width - 2 * depth - 1;
  const down = height - 2 * depth - 1;
  const corner = depth * width + depth;
  return [
    ...range(across).map((x) => corner + x),
    ...range(down).map((y) => corner + y * width + across),
    ...range(across).map((x) => corner + down * width + across - x),
    ...range(down).map((y) => corner + (down - y) * width),
  ].map((index) => data[index]);
}

/** The level and the noise of the rim, if that is flat or pure noise. An exact PSF's is 0, or slopes smoothly. */
export function backgroundOf(psf: Planar, peak: number): { level: number; noise: number } | undefined {
  const [outer, inner] = [0, 1].map((depth) => ringOf(psf, depth));
  const level = median(outer);
  const noise = SIGMA_PER_MEDIAN * median(outer.map((weight) => Math.abs(weight - level)));
  const roughness =
    SIGMA_PER_MEDIAN * median(outer.map((weight, i) => Math.abs(weight - outer[(i + 1) % outer.length])));
  const isLevel = Math.abs(median(inner) - level) <= noise + 1e-9 * peak;
  const isNoise = noise > 0 && roughness > 0.8 * noise;
  // A sharp core on an even veil is a PSF that someone may mean, but not where the veil is most of it.
  const isOffset = noise === 0 && level * psf.data.length > 0.25;
  return isLevel && (isNoise || isOffset) && peak - level > 8 * noise && peak > 1.05 * level
    ? { level, noise }
    : undefined;
}

export const cleaningNotice = (done: readonly string[]): string =>
  `the PSF looks measured, so ${done.join(' and ')}; to use it as it is, set cleanPsf to false (--no-clean-psf)`;

/** The spot alone and centred, with a notice of what was done. Undefined for a PSF that is exact, which sums to 1. */
export function cleaned(psf: Planar): { psf: Planar; notice: string } | undefined {
  const { width, height, data } = psf;

  const background = Math.min(width, height) >= LEAST_SIDE && backgroundOf(psf, peakOf(psf));
  if (!background) return undefined;
  const above = data.map((weight) => weight - background.level);
  const meanAround = (i: number): number =>
    total(
      range(9).map((n) =>
        Math.abs(((i % width) + (n % 3) - 1) * 2 - width + 1) < width
          ? (above[i + (Math.floor(n / 3) - 1) * width + (n % 3) - 1] ?? 0)
          : 0,
      ),
    ) / 9;
  // Nine samples have a third of the noise, so this is three deviations. Other specks in the crop do not touch the spot.
  const lit = { ...psf, data: above.map((_, i) => meanAround(i) - background.noise - 1e-12) };
  const brightest = lit.data.indexOf(peakOf(lit));
  const spot = new Float64Array(data.length);
  for (const index of islandAt(lit, brightest, new Uint8Array(data.length)))
    spot[index] = Math.max(0, above[index]);
  const alone = normalised({ ...psf, data: spot });
  const { centre } = momentsOf(alone);
  const dx = (width >> 1) - Math.round(centre.x);
  const dy = (height >> 1) - Math.round(centre.y);
  const done = [
    `its background (${rounded(100 * Math.max(0, 1 - total(spot)), 2)}% of its sum) was taken off`,
    ...(dx || dy ? [`it was centred, by ${dx} pixels across and ${dy} down`] : []),
  ];
  return {
    psf: normalised(centred(alone, 0)),
    notice: cleaningNotice(done),
  };
}
