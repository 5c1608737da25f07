// Microscope stacks of a specimen that goes on past every face.
import { upload } from '../src/backends/backend.js';
import { computed } from '../src/backends/computed.js';
import { type Extent, eachVoxel, extentOf, sidesOf, voxelCount } from '../src/backends/extent.js';
import { fourierLength } from '../src/backends/fourier.js';
import { withBackend } from '../src/backends/open.js';
import type { Volume, Voxel } from '../src/image/volume.js';
import { planeFor, volumeConvolution, volumeSpectrum } from '../src/operators/volume.js';
import { microscopePsf } from '../src/psf/optics.js';
import { normalisedWeights } from '../src/psf/volume.js';
import { mean, quantile, range } from '../src/util/numbers.js';
import type { Random } from '../src/util/random.js';

export const VOXEL: Voxel = [90, 90, 220];
const OBJECTIVE = { aperture: 1.3, wavelength: 560, index: 1.515 };
/** The camera's offset, the background in photons, and the read noise. */
const CAMERA = { offset: 100, background: 6, noise: 1.5 };

export type Microscope = 'widefield' | 'confocal';
export const opticsFor = (microscope: Microscope): string =>
  `${microscope}:${Object.values(OBJECTIVE).join()}`;

export const psfOf = (microscope: Microscope): Volume<Float64Array> =>
  normalisedWeights(microscopePsf(OBJECTIVE, VOXEL, [99, 99, 99], microscope === 'confocal' ? 1 : undefined));

/** Adds `amount(distance)` around a point of a periodic grid. Distances are in voxels across. */
function stamp(
  into: Volume<Float32Array>,
  centre: readonly number[],
  reach: number,
  amount: (distance: number) => number,
): void {
  const sides = sidesOf(into);
  const halves = VOXEL.map((size) => Math.ceil((reach * VOXEL[0]) / size));
  eachVoxel(extentOf(halves.map((half) => 2 * half + 1)), (_, ...offsets) => {
    const place = offsets.map((offset, axis) => Math.round(centre[axis]) + offset - halves[axis]);
    const [x, y, z] = place.map((at, axis) => ((at % sides[axis]) + sides[axis]) % sides[axis]);
    const distance = Math.hypot(...place.map((at, axis) => ((at - centre[axis]) * VOXEL[axis]) / VOXEL[0]));
    into.data[(z * into.height + y) * into.width + x] += amount(distance);
  });
}

/** Filaments, beads and soft balls. Most lie in a slab about the middle of the frame. */
function specimenOn(grid: Extent, frame: Extent, random: Random): Volume<Float32Array> {
  const volume = { ...grid, data: new Float32Array(voxelCount(grid)) };
  const somewhere = (): number[] => [
    random.below(grid.width),
    random.below(grid.height),
    frame.depth * (0.5 + 0.25 * random.normal()),
  ];
  const count = (grid.width * grid.height) / 1500;
  const line = (distance: number): number => Math.exp(-(distance ** 2) / 1.6);
  for (const _ of range(Math.ceil(count))) {
    let [place, heading] = [somewhere(), range(3).map(() => random.normal())];
    for (const _ of range(160)) {
      heading = heading.map(
        (part, axis) => (axis === 2 ? 0.9 : 1) * (part / Math.hypot(...heading)) + 0.07 * random.normal(),
      );
      place = place.map((at, axis) => at + (0.5 * heading[axis] * VOXEL[0]) / VOXEL[axis]);
      stamp(volume, place, 2.4, (distance) => 0.25 * line(distance));
    }
    for (const _ of range(4)) stamp(volume, somewhere(), 2.4, (distance) => 2 * line(distance));
  }
  for (const _ of range(Math.ceil(count / 3))) {
    const radius = random.between(5, 11);
    stamp(volume, somewhere(), radius + 3, (distance) => 0.12 / (1 + Math.exp(2 * (distance - radius))));
  }
  return volume;
}

/** The brightest voxels get about `photons`. The truth is on the stack's own scale. */
export async function imaged(
  frame: Extent,
  microscope: Microscope,
  photons: number,
  random: Random,
): Promise<{ stack: Volume<Uint16Array>; truth: Volume<Float32Array> }> {
  const psf = psfOf(microscope);
  const grid = extentOf(sidesOf(frame).map((side, axis) => fourierLength(side + sidesOf(psf)[axis])));
  const specimen = specimenOn(grid, frame, random);
  const [blurred] = await withBackend({ backend: 'cpu' }, (cpu) => {
    const { apply } = volumeConvolution(volumeSpectrum(cpu, psf, grid), grid.depth);
    return cpu.read([computed(upload(cpu, { ...planeFor(grid), data: specimen.data }), apply)]);
  });
  const [light, truth] = [blurred, specimen.data].map((all) => {
    const data = new Float32Array(voxelCount(frame));
    eachVoxel(frame, (index, x, y, z) => {
      data[index] = all[(z * grid.height + y) * grid.width + x];
    });
    return data;
  });
  const gain =
    photons /
    quantile(
      light.filter((_, i) => i % 7 === 0),
      0.998,
    );
  const { offset, background, noise } = CAMERA;
  // With the read noise, a normal deviate is near enough to a count of six photons or more.
  const counted = (expected: number): number => expected + Math.sqrt(expected + noise ** 2) * random.normal();
  return {
    stack: {
      ...frame,
      voxel: VOXEL,
      data: Uint16Array.from(light, (own) => Math.round(offset + counted(background + gain * own))),
    },
    truth: { ...frame, voxel: VOXEL, data: truth.map((own) => offset + background + gain * own) },
  };
}

const varianceOf = (values: Float64Array): number =>
  mean(values.map((value) => value ** 2)) - mean(values) ** 2;

/** The truth's variance over the error's, in dB. */
export function volumeScore(truth: ArrayLike<number>, found: ArrayLike<number>): number {
  const error = Float64Array.from(truth, (value, i) => value - found[i]);
  return 10 * Math.log10(varianceOf(Float64Array.from(truth)) / varianceOf(error));
}
