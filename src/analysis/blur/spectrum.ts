// How well a kernel explains a picture's power spectrum. A scene's power falls as a power of the frequency, with its
// own height in each direction. A blur multiplies that by its gain, and noise adds a floor.
import { type Backend, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { squaredNorm } from '../../backends/formula/expression.js';
import { spectrumShape } from '../../backends/fourier.js';
import { withBackend } from '../../backends/open.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { fft } from '../../operators/fourier.js';
import { range, ranked } from '../../util/numbers.js';
import type { Luminance } from './frame.js';

/** The side of a window. A kernel's gain is found at twice the resolution, and then smeared as the window smears. */
export const WINDOW = 64;
const FINE = 2 * WINDOW;
const SECTORS = 12;
/** The power that a Hann window spreads to each half bin. */
const LEAKAGE = [0.0288, 0.25, 0.7205, 1, 0.7205, 0.25, 0.0288].map((power) => power / 2.9986);
/** The scene's power falls with one of these powers of the frequency. */
const SLOPES = [1.7, 2.1, 2.5, 2.9];

/** The frequencies that are used: the right half, without the lowest, which the window blurs into one another. */
const BINS = range((WINDOW / 2 + 1) * WINDOW).flatMap((index) => {
  const u = index % (WINDOW / 2 + 1);
  const row = Math.floor(index / (WINDOW / 2 + 1));
  const v = row > WINDOW / 2 ? row - WINDOW : row;
  const radius = Math.hypot(u, v) / WINDOW;
  const sector = Math.round((SECTORS * Math.atan2(v, u)) / Math.PI + SECTORS) % SECTORS;
  const difference = 4 * (Math.sin((Math.PI * u) / WINDOW) ** 2 + Math.sin((Math.PI * v) / WINDOW) ** 2);
  return radius * WINDOW >= 2 && radius <= 0.5 && (u > 0 || v > 0)
    ? [{ index, u, v, radius, sector, difference }]
    : [];
});
const SECTOR_OF = Uint8Array.from(BINS, ({ sector }) => sector);
/** Demosaicing and JPEG take the finest noise away, so a second noise floor has this spectrum. */
const CORRELATED_NOISE = Float64Array.from(BINS, ({ radius }) => Math.exp(-((radius / 0.27) ** 2)));
const SCENES = SLOPES.map((slope) => Float64Array.from(BINS, ({ radius }) => (10 * radius) ** -slope));

async function powersOf(cpu: Backend, planes: Planar): Promise<Samples> {
  const powers = computed(
    upload(cpu, planes),
    (each) => {
      const spectra = fft(each);
      return each.map((_, i) => squaredNorm(spectra.slice(2 * i, 2 * i + 2)));
    },
    spectrumShape(planes),
  );
  return (await cpu.read([powers]))[0];
}

/** The mean power at each bin over all regions, in which white noise has its variance. Undefined if no window fits. */
export async function spectrumOf({ levels, invalid }: Luminance): Promise<Float64Array | undefined> {
  const { width, height, planes, data } = levels;
  const [across, down] = [width, height].map((side) =>
    Math.max(0, Math.floor((2 * (side - 1 - WINDOW)) / WINDOW) + 1),
  );
  if (across * down === 0) return undefined;
  const hann = range(WINDOW).map((i) => Math.sin((Math.PI * (i + 0.5)) / WINDOW) ** 2);
  const powers = new Float64Array(BINS.length);
  await withBackend({ backend: 'cpu', threads: 1 }, async (cpu) => {
    for (const row of range(planes * down)) {
      const top = Math.floor(row / down) * height + (row % down) * (WINDOW / 2);
      // Gradients are about white, so their strong frequencies do not leak into the weak.
      const windows = new Float32Array(2 * across * WINDOW ** 2);
      for (let n = 0, i = 0; n < 2 * across; n++) {
        const corner = top * width + (WINDOW / 2) * (n >> 1);
        const step = n % 2 ? width : 1;
        for (let y = 0; y < WINDOW; y++)
          for (let x = 0, at = corner + y * width; x < WINDOW; x++, at++)
            windows[i++] =
              hann[x] *
              hann[y] *
              (data[at + step] - data[at]) *
              (1 - Math.max(invalid.data[at], invalid.data[at + step]));
      }
      const found = await powersOf(cpu, { width: WINDOW, height: WINDOW, planes: 2 * across, data: windows });
      const size = found.length / (2 * across);
      for (let i = 0; i < powers.length; i++)
        for (let at = BINS[i].index; at < found.length; at += size) powers[i] += found[at];
    }
  });
  const scale = planes * across * down * (0.375 * WINDOW) ** 2;
  return powers.map((power, i) => power / scale / BINS[i].difference + 1e-12);
}

/** A fine half spectrum at each bin, with the power that a window spreads there from around it. */
function smeared(fine: Samples): Float64Array {
  const stride = WINDOW + 1;
  // First down each column, at every second row.
  const rows = new Float64Array(WINDOW * stride);
  for (let v = 0; v < WINDOW; v++)
    for (let dy = -3; dy <= 3; dy++) {
      const from = ((2 * v + dy) & (FINE - 1)) * stride;
      const share = LEAKAGE[dy + 3];
      for (let x = 0; x < stride; x++) rows[v * stride + x] += share * fine[from + x];
    }
  const gains = new Float64Array(BINS.length);
  for (let i = 0; i < gains.length; i++)
    for (let dx = -3; dx <= 3; dx++) {
      // The left half mirrors the right.
      const column = (2 * BINS[i].u + dx) & (FINE - 1);
      const sign = column > WINDOW ? -1 : 1;
      gains[i] +=
        LEAKAGE[dx + 3] * rows[((sign * BINS[i].v) & (WINDOW - 1)) * stride + ((sign * column) & (FINE - 1))];
    }
  return gains;
}

/** A kernel's squared gain at each bin, as a window sees it. */
export async function gainsOf({ width, height, data }: Planar): Promise<Float64Array> {
  const wrapped = new Float32Array(FINE * FINE);
  for (let i = 0; i < width * height; i++)
    wrapped[(Math.floor(i / width) % FINE) * FINE + ((i % width) % FINE)] += data[i];
  const fine = await withBackend({ backend: 'cpu', threads: 1 }, (cpu) =>
    powersOf(cpu, { width: FINE, height: FINE, planes: 1, data: wrapped }),
  );
  return smeared(fine);
}

/** Fits the sectors' heights and the two floors, by multiplicative steps. */
function misfitOf(powers: Float64Array, blurred: Float64Array, floor: number): number {
  const [heights, above, below] = range(3).map(() => new Float64Array(SECTORS));
  for (let i = 0; i < powers.length; i++) {
    above[SECTOR_OF[i]] += powers[i];
    below[SECTOR_OF[i]] += blurred[i];
  }
  for (let sector = 0; sector < SECTORS; sector++) heights[sector] = above[sector] / below[sector];
  let noise = floor / 2;
  let correlated = floor;
  for (let step = 0; step < 8; step++) {
    let noiseAbove = 0;
    let noiseBelow = 0;
    let correlatedAbove = 0;
    let correlatedBelow = 0;
    above.fill(0);
    below.fill(0);
    for (let i = 0; i < powers.length; i++) {
      const inverse = 1 / (heights[SECTOR_OF[i]] * blurred[i] + noise + correlated * CORRELATED_NOISE[i]);
      const pull = powers[i] * inverse * inverse;
      above[SECTOR_OF[i]] += blurred[i] * pull;
      below[SECTOR_OF[i]] += blurred[i] * inverse;
      noiseAbove += pull;
      noiseBelow += inverse;
      correlatedAbove += CORRELATED_NOISE[i] * pull;
      correlatedBelow += CORRELATED_NOISE[i] * inverse;
    }
    for (let sector = 0; sector < SECTORS; sector++) heights[sector] *= above[sector] / below[sector];
    noise *= noiseAbove / noiseBelow;
    correlated *= (correlatedAbove / correlatedBelow) ** 2;
  }
  let misfit = 0;
  for (let i = 0; i < powers.length; i++) {
    const ratio = powers[i] / (heights[SECTOR_OF[i]] * blurred[i] + noise + correlated * CORRELATED_NOISE[i]);
    misfit += ratio - 1 - Math.log(ratio);
  }
  return misfit / powers.length;
}

/** Whittle's divergence for each bin, under the best scene. It is 0 for a perfect fit, and about half the squared error of the logarithm. */
export function spectralMisfit(powers: Float64Array, gains: Float64Array): number {
  const floor = ranked(powers.slice(), powers.length >> 4);
  return Math.min(
    ...SCENES.map((scene) =>
      misfitOf(
        powers,
        scene.map((power, i) => power * gains[i]),
        floor,
      ),
    ),
  );
}
