// PSFs that follow from an instrument's optics, in scalar theory and with no aberration.
import { eachVoxel, extentOf, type Triple, voxelCount } from '../backends/extent.js';
import type { Volume, Voxel } from '../image/volume.js';
import { bessel } from '../util/bessel.js';
import { dotProduct, range, total } from '../util/numbers.js';

export interface Objective {
  /** The numerical aperture. */
  readonly aperture: number;
  /** Of the emitted light in a vacuum, in nanometres. */
  readonly wavelength: number;
  /** The refractive index of the immersion and of the specimen. */
  readonly index: number;
}

/** For each distance from the focal plane, the intensity at each step of radius. */
type Profiles = Float64Array[];

/** Profiles have this many steps in a wavelength over the aperture. */
const STEPS = 16;
/** How far a PSF is kept from its centre: sideways in wavelengths over the aperture, and along the axis in depths of field. */
const REACH = { widefield: [5, 5.9], confocal: [3, 3.5] };
/** A laser's wavelength is usually this share of the emitted one. */
const EXCITATION = 0.93;
/** The radius of a pinhole of one Airy unit, in wavelengths over the aperture. */
const AIRY_RADIUS = 0.61;

/** Debye's integral: |∫ J₀(kr sin θ) exp(ikz cos θ) cos θ sin θ dθ|² over an evenly lit pupil. */
function focusOf(
  { aperture, wavelength, index }: Objective,
  radii: readonly number[],
  depths: readonly number[],
): Profiles {
  const k = (2 * Math.PI * index) / wavelength;
  const widest = Math.asin(aperture / index);
  const phase = k * ((radii.at(-1) ?? 0) * Math.sin(widest) + (depths.at(-1) ?? 0) * (1 - Math.cos(widest)));
  const count = 40 + Math.ceil(1.5 * phase);
  const angles = range(count).map((i) => (widest * (i + 0.5)) / count);
  const waves = radii.map((radius) =>
    angles.map((angle) => Math.cos(angle) * Math.sin(angle) * bessel(0, k * radius * Math.sin(angle))),
  );
  return depths.map((depth) => {
    const cosines = angles.map((angle) => Math.cos(k * depth * Math.cos(angle)));
    const sines = angles.map((angle) => Math.sin(k * depth * Math.cos(angle)));
    return Float64Array.from(waves, (wave) => dotProduct(wave, cosines) ** 2 + dotProduct(wave, sines) ** 2);
  });
}

/** A profile between its steps. */
function along(profile: Float64Array, steps: number): number {
  const whole = Math.floor(steps);
  return whole + 1 < profile.length
    ? profile[whole] + (steps - whole) * (profile[whole + 1] - profile[whole])
    : 0;
}

/** The light that a disc of a radius in steps collects, for each distance of its centre from the axis. */
function throughPinhole(profile: Float64Array, radius: number): Float64Array {
  // Points on a sunflower's spiral cover a disc evenly.
  const points = range(150).map((i) => [radius * Math.sqrt((i + 0.5) / 150), 2.399963 * i]);
  return profile.map((_, steps) =>
    total(
      points.map(([r, angle]) =>
        along(profile, Math.hypot(steps + r * Math.cos(angle), r * Math.sin(angle))),
      ),
    ),
  );
}

/**
 * A microscope's PSF, which is cut off at `most` voxels from its centre. With a `pinhole`, in Airy units, it is a confocal
 * one. Each voxel has the light of all its area, as a camera's pixel has.
 */
export function microscopePsf(
  objective: Objective,
  voxel: Voxel,
  most: Triple,
  pinhole?: number,
): Volume<Float64Array> {
  const { aperture, wavelength, index } = objective;
  const unit = wavelength / aperture;
  const [sideways, deep] = REACH[pinhole !== undefined && pinhole < 3 ? 'confocal' : 'widefield'];
  const reach = [sideways * unit, sideways * unit, (deep * unit * index) / aperture];
  const halves = reach.map((length, axis) => Math.min(most[axis], Math.ceil(length / voxel[axis])));
  const step = unit / STEPS;
  const corner = Math.hypot((halves[0] + 1) * voxel[0], (halves[1] + 1) * voxel[1]);
  const hole = STEPS * AIRY_RADIUS * (pinhole ?? 0);
  const radii = range(Math.ceil(Math.min(corner, 2 * reach[0]) / step + hole) + 2).map((i) => i * step);
  const depths = range(halves[2] + 1).map((i) => i * voxel[2]);
  const emitted = focusOf(objective, radii, depths);
  const profiles =
    pinhole === undefined
      ? emitted
      : focusOf({ ...objective, wavelength: EXCITATION * wavelength }, radii, depths).map((excited, z) =>
          throughPinhole(emitted[z], hole).map((collected, i) => collected * excited[i]),
        );
  // An odd count of samples in each pixel has one at its centre.
  const count = 1 + 2 * Math.min(8, Math.floor((4 * Math.max(voxel[0], voxel[1])) / unit));
  const offsets = range(count).map((i) => (i + 0.5) / count - 0.5);
  const extent = extentOf(halves.map((half) => 2 * half + 1));
  const data = new Float64Array(voxelCount(extent));
  eachVoxel(extent, (at, x, y, z) => {
    const profile = profiles[Math.abs(z - halves[2])];
    for (const dy of offsets)
      for (const dx of offsets)
        data[at] += along(
          profile,
          Math.hypot((x - halves[0] + dx) * voxel[0], (y - halves[1] + dy) * voxel[1]) / step,
        );
  });
  return { ...extent, data, voxel };
}
