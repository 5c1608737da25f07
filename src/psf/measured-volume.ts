// A PSF that is a stack through a bead. The camera's offset lies under all of it, and its noise would pass for haze.
import { eachVoxel, sidesOf } from '../backends/extent.js';
import { rounded, total } from '../util/numbers.js';
import { backgroundOf, cleaningNotice, LEAST_SIDE } from './measured.js';
import { normalisedWeights, regridded, type Weights } from './volume.js';

/** The mean of 27 samples has a fifth of their noise, so this share of the noise is three of its deviations. */
const LIT = 0.6;
/** A voxel that is this many deviations bright keeps its own value. A dimmer one takes the mean of those around it. */
const BRIGHT = 5;
const LEAST_OFFSET = 0.1;

/** Calls `visit` with each voxel of the cube of 3x3x3 around one. */
function eachAround({ width, height, depth }: Weights, index: number, visit: (other: number) => void): void {
  const x = index % width;
  const y = Math.floor(index / width) % height;
  const z = Math.floor(index / width / height);
  for (let slice = Math.max(0, z - 1); slice < Math.min(depth, z + 2); slice++)
    for (let row = Math.max(0, y - 1); row < Math.min(height, y + 2); row++)
      for (let column = Math.max(0, x - 1); column < Math.min(width, x + 2); column++)
        visit((slice * height + row) * width + column);
}

/** The bead alone and centred, with a notice of what was done. Undefined for a PSF that is exact, which sums to 1. */
export function cleanedVolume(psf: Weights): { psf: Weights; notice: string } | undefined {
  const { width, height, data, voxel } = psf;
  const area = width * height;
  const means = data.map((_, index) => {
    let sum = 0;
    let count = 0;
    eachAround(psf, index, (other) => {
      sum += data[other];
      count++;
    });
    return sum / count;
  });
  const brightest = means.indexOf(means.reduce((most, mean) => Math.max(most, mean)));
  // The haze of other slices reaches their rims, and that of the slice in focus is dark.
  const start = brightest - (brightest % area);
  const inFocus = {
    width,
    height,
    planes: 1,
    data: data.slice(start, start + area).map((weight) => weight * psf.depth),
  };
  const found = Math.min(width, height) >= LEAST_SIDE && backgroundOf(inFocus, psf.depth * data[brightest]);
  if (!found) return undefined;
  const [level, noise] = [found.level / psf.depth, found.noise / psf.depth];
  // The faint rings of an exact PSF can look like noise, but they are neither negative nor much of its sum.
  if (level * data.length < LEAST_OFFSET && !inFocus.data.some((weight) => weight < 0)) return undefined;
  const spot = new Float64Array(data.length);
  const isMet = new Uint8Array(data.length);
  const waiting = [brightest];
  for (let index = waiting.pop(); index !== undefined; index = waiting.pop()) {
    const isBright = data[index] - level >= BRIGHT * noise;
    spot[index] = Math.max(
      0,
      isBright
        ? data[index] - level
        : Math.min(means[index] - level, Math.max(data[index] - level, 0) + noise),
    );
    eachAround(psf, index, (other) => {
      if (!isMet[other] && means[other] - level > LIT * noise + 1e-15) waiting.push(other);
      isMet[other] = 1;
    });
  }
  const moments = [0, 0, 0];
  let core = 0;
  eachVoxel(psf, (index, ...place) => {
    const weight = Math.max(0, spot[index] - spot[brightest] / 2);
    for (const [axis, at] of place.entries()) moments[axis] += weight * at;
    core += weight;
  });
  const halves = sidesOf(psf).map((side) => side >> 1);
  const centre = moments.map((moment) => Math.round(moment / core));
  const moves = halves.map((half, axis) => half - centre[axis]);
  const done = [
    `its background (${rounded(100 * Math.max(0, 1 - total(spot)), 2)}% of its sum) was taken off`,
    ...(moves.some(Boolean) ? [`it was centred, by ${moves.join(', ')} voxels in x, y and z`] : []),
  ];
  return {
    psf: { ...normalisedWeights(regridded({ ...psf, data: spot }, centre, halves)), voxel },
    notice: cleaningNotice(done),
  };
}
