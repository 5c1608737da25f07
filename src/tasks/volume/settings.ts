// A deconvolution's parameters, from the volume's exposure and the PSF's focus. The constants were fitted on simulated
// filaments, spots, nuclei and membranes, of 15 to 3,000 photons a voxel, under wide-field and confocal PSFs.
import type { Exposure } from '../../analysis/volume.js';
import type { Triple } from '../../backends/extent.js';
import type { Voxel } from '../../image/volume.js';
import type { Deconvolution } from '../../models/volume/deconvolution.js';
import type { Focus } from '../../psf/volume.js';
import { clamp } from '../../util/numbers.js';

/** A wide-field stack of about 100 photons a voxel. Others are scaled from it. */
const USUAL = { detail: 2, share: 0.15, iterations: 57, lambda: 7e-4 };
/** The sieve's width, as a share of the core's. */
const SIEVE = 0.47;
/** A high aperture's core is this many times as long as it is wide. That gives the voxel's shape where it is not known. */
const ELONGATION = 2.7;
/** The offset of the counts stays within these shares of the contrast. A larger one would only shorten every step. */
const OFFSET = [0.01, 0.5];

function weightsOf({ widths }: Focus, voxel: Voxel | undefined): Triple {
  const sizes = voxel ?? [1, 1, (ELONGATION * widths[0]) / widths[2]];
  return sizes.map((size) => Math.min(4, (sizes[0] / size) ** 2));
}

export const offsetOf = ({ offset, contrast }: Exposure): number =>
  clamp(offset / contrast, OFFSET[0], OFFSET[1]);

export function settingsFor(
  exposure: Exposure,
  focus: Focus,
  voxel: Voxel | undefined,
  strength: number,
): Omit<Deconvolution, 'psf'> {
  const detail = clamp(exposure.detail, 0.05, 1e5) / USUAL.detail;
  const share = clamp(focus.share, 0.02, 1) / USUAL.share;
  const [width] = focus.widths;
  const most = offsetOf(exposure);
  // No level falls under 0, unless the volume has such levels itself.
  const least = exposure.floor < 0 ? 0 : Math.max(0, most - exposure.floor / exposure.contrast);
  return {
    weights: weightsOf(focus, voxel),
    // A core of one voxel is 0.42 wide, and needs no sieve.
    sieve: SIEVE ** 2 * Math.max(0, 1.2 * (width ** 2 - 0.18)),
    lambda: strength * USUAL.lambda * detail ** -0.55 * share ** 2 * width ** 2,
    iterations: Math.round(clamp(USUAL.iterations * (detail / strength) ** 0.16 * share ** -0.7, 8, 200)),
    background: { least, most },
  };
}
