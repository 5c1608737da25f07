import { type Planar, square } from '../backends/shape.js';
import { bessel } from '../util/bessel.js';
import { range } from '../util/numbers.js';

/** Sampled at the pixels' centres, out to 4 sigma unless `radius` says otherwise. */
export function gaussian(sigma: number, radius: number = Math.max(1, Math.round(4 * sigma))): Planar {
  return square(radius, (x, y) => Math.exp(-(x * x + y * y) / (2 * sigma * sigma)));
}

/** The mean of a round profile over each pixel, from 5x5 samples. */
function integrated(radius: number, at: (distance: number) => number): Planar {
  const offsets = range(5).map((i) => (i - 2) / 5);
  // A wide profile hardly changes within a pixel.
  const samples = radius > 40 ? [[0, 0]] : offsets.flatMap((dy) => offsets.map((dx) => [dx, dy]));
  return square(radius, (x, y) => samples.reduce((sum, [dx, dy]) => sum + at(Math.hypot(x + dx, y + dy)), 0));
}

/** A star under the atmosphere (Moffat 1969). It is kept as far as it has a three-thousandth of its peak, or six widths. */
export function moffat(fwhm: number, beta: number): Planar {
  const alpha = fwhm / 2 / Math.sqrt(2 ** (1 / beta) - 1);
  const radius = Math.min(6 * fwhm, alpha * Math.sqrt(3000 ** (1 / beta) - 1));
  return integrated(Math.ceil(radius), (distance) => (1 + (distance / alpha) ** 2) ** -beta);
}

const FIRST_ZERO_OF_J1 = 3.8317;

/** A round aperture's diffraction. `radius` is that of the first dark ring, and it is kept to five times that. */
export function airy(radius: number): Planar {
  return integrated(Math.ceil(5 * radius), (distance) => {
    const x = (FIRST_ZERO_OF_J1 * distance) / radius;
    return x === 0 ? 1 : ((2 * bessel(1, x)) / x) ** 2;
  });
}

/** Each pixel weighs the exact area of it that the disc covers. */
export function disc(radius: number): Planar {
  const underArc = (x: number): number =>
    (x * Math.sqrt(radius ** 2 - x ** 2) + radius ** 2 * Math.asin(x / radius)) / 2;
  /** The disc's signed area between the axes and a corner. */
  const toCorner = (x: number, y: number): number => {
    const a = Math.min(Math.abs(x), radius);
    const b = Math.min(Math.abs(y), radius);
    const flat = Math.min(a, Math.sqrt(radius ** 2 - b ** 2));
    return Math.sign(x * y) * (flat * b + underArc(a) - underArc(flat));
  };
  return square(Math.ceil(radius - 0.5), (x, y) => {
    const area =
      toCorner(x + 0.5, y + 0.5) -
      toCorner(x - 0.5, y + 0.5) -
      toCorner(x + 0.5, y - 0.5) +
      toCorner(x - 0.5, y - 0.5);
    return area > 1e-9 ? area : 0;
  });
}

/**
 * A straight streak, `length` pixels long with its own one pixel of width, at `degrees` anticlockwise from
 * the horizontal. Along an axis, an odd whole length gives that many equal taps.
 */
export function motion(length: number, degrees: number): Planar {
  const dx = Math.cos((degrees * Math.PI) / 180);
  const dy = -Math.sin((degrees * Math.PI) / 180);
  // It steps along the axis that it is nearer to, and is shared between the two pixels that it passes between.
  const steep = Math.abs(dy) > Math.abs(dx);
  const [half, slope] = steep
    ? [(length * Math.abs(dy)) / 2, dx / dy]
    : [(length * Math.abs(dx)) / 2, dy / dx];
  return square(Math.ceil(half + 0.5), (x, y) => {
    const [along, across] = steep ? [y, x] : [x, y];
    const covered = Math.max(0, Math.min(along + 0.5, half) - Math.max(along - 0.5, -half));
    const share = 1 - Math.abs(across - slope * along);
    return share > 1e-9 && covered > 1e-9 ? covered * share : 0;
  });
}
