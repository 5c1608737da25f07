// A screen is a sum of waves, each with an amplitude that follows the picture. So around each wave's frequency lies
// a copy of the picture's own spectrum S, and the Wiener filter is S(f) / (S(f) + Σ aₖ² S(f − fₖ) + noise).

import { type Planar, square } from '../../backends/shape.js';
import { dotProduct, total } from '../../util/numbers.js';
import type { Screen, ScreenWave } from './kinds.js';

/** S falls with the cube of the frequency, from this share of the screen's own. */
const KNEE = 0.05;
/** The weight of the spectrum's copies. It was fitted on the training pictures, with simulated screens. */
const COPIES = 5;
/** The power of the noise, fitted likewise. */
const NOISE = 0.05;
/** A picture has this many times less detail in colour than in brightness. */
const COLOUR_SCARCITY = 10;

export const radiusOf = ({ period }: Screen, periods: number): number => Math.ceil(periods * period);
export const filterRadius = (screen: Screen): number => Math.max(8, radiusOf(screen, 2.5));

const hannWindow = (radius: number): Planar =>
  square(
    radius,
    (x, y) => (Math.cos((Math.PI * x) / (2 * radius + 2)) * Math.cos((Math.PI * y) / (2 * radius + 2))) ** 2,
  );

function waveOf({ x, y }: Pick<ScreenWave, 'x' | 'y'>, radius: number): Float64Array {
  return square(radius, (dx, dy) => Math.cos(2 * Math.PI * (x * dx + y * dy))).data as Float64Array;
}

/** The taps whose response is `gain` on a grid of as many frequencies, by a transform along each side. */
function tapsFor(gain: Planar, radius: number): Planar {
  const side = gain.width;
  const sums = [Math.cos, Math.sin].map((part) => {
    const basis = square(radius, (k, x) => part((2 * Math.PI * k * x) / side) / side).data;
    const along = ({ data }: Planar): Planar =>
      square(radius, (row, x) => {
        let sum = 0;
        for (let k = 0; k < side; k++)
          sum += data[(row + radius) * side + k] * basis[(x + radius) * side + k];
        return sum;
      });
    return along(along(gain)).data;
  });
  return { ...gain, data: sums[0].map((even, i) => even - sums[1][i]) };
}

/** Filters the screen out of brightness or of colour. Flat tones come through exactly, and the waves not at all. */
export function screenFilter(screen: Screen, part: 'brightness' | 'colour'): Planar {
  const { period, waves } = screen;
  const radius = filterRadius(screen);
  const side = 2 * radius + 1;
  const spectrum = (x: number, y: number): number =>
    (((x - Math.round(x)) ** 2 + (y - Math.round(y)) ** 2) * period ** 2 + KNEE ** 2) ** -1.5;
  const weight = part === 'colour' ? COLOUR_SCARCITY : 1;
  const gain = square(radius, (column, row) => {
    const x = column / side;
    const y = row / side;
    let copies = 0;
    for (const wave of waves)
      copies += wave[part] ** 2 * (spectrum(x - wave.x, y - wave.y) + spectrum(x + wave.x, y + wave.y));
    return 1 / (1 + (weight * (COPIES * copies + NOISE)) / spectrum(x, y));
  });
  const taps = tapsFor(gain, radius);
  // Between the grid's frequencies the response only approximates the gain, so each wave's is corrected by adding a
  // narrow band-pass filter.
  const window = hannWindow(radius).data;
  const targets = [...waves, { x: 0, y: 0 }].map((wave, i) => ({
    wave: waveOf(wave, radius),
    gain: i < waves.length ? 0 : 1,
  }));
  for (let sweep = 0; sweep < 4; sweep++) {
    for (const { wave, gain } of targets) {
      const response = dotProduct(taps.data, wave);
      const norm = dotProduct(
        window,
        wave.map((value) => value ** 2),
      );
      for (let i = 0; i < wave.length; i++) taps.data[i] += ((gain - response) / norm) * window[i] * wave[i];
    }
  }
  return taps;
}

export function strongWaves({ waves }: Screen): ScreenWave[] {
  const sizes = waves.map(({ brightness, colour }) => Math.hypot(brightness, colour));
  return waves.filter((_, i) => sizes[i] >= Math.max(...sizes) / 3);
}

/** Passes the strong waves, and little else. */
export function waveFilter(screen: Screen): Planar {
  const radius = filterRadius(screen);
  const strong = strongWaves(screen).map((wave) => waveOf(wave, radius));
  const window = hannWindow(radius);
  const scale = 2 / total(window.data);
  return {
    ...window,
    data: window.data.map((weight, i) => scale * weight * total(strong.map((wave) => wave[i]))),
  };
}

/** A smooth mean over a square. */
export function meanFilter(radius: number): Planar {
  const window = hannWindow(radius);
  const sum = total(window.data);
  return { ...window, data: window.data.map((weight) => weight / sum) };
}
