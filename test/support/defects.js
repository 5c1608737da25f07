// Damage with a structure, made as sensors, renderers and presses make it. Pictures are floats from 0 to 1.
import { findDefects } from '../../src/analysis/defects/index.js';
import { upload } from '../../src/backends/backend.js';
import { withBackend } from '../../src/backends/open.js';
import { whiteOf } from '../../src/image/image.js';
import { fillFromPlanar, toPlanar } from '../../src/image/planes.js';
import { withoutDefects } from '../../src/models/defects/index.js';
import { Random } from '../../src/util/random.js';

/** A float picture with `change(value, x, y, channel)` of each sample. */
export function mapped(picture, change) {
  const { width, height, channels, data } = picture;
  const white = whiteOf(data);
  const changed = new Float32Array(data.length);
  for (let y = 0, i = 0; y < height; y++)
    for (let x = 0; x < width; x++)
      for (let channel = 0; channel < channels; channel++, i++)
        changed[i] = change(data[i] / white, x, y, channel);
  return { width, height, channels, data: changed };
}

export function drawn(width, height, shade, channels = 1) {
  const blank = { width, height, channels, data: new Float32Array(width * height * channels) };
  return mapped(blank, (_, x, y, channel) => shade(x, y, channel));
}

/** Hits a share of the samples, or of whole pixels, with `hit(value, random)`. */
export function withHits(picture, share, hit, wholePixels = false) {
  const random = new Random(11);
  let seed;
  return mapped(picture, (value, _x, _y, channel) => {
    if (channel === 0 || !wholePixels) seed = random.chance(share) ? random.below(2 ** 30) : undefined;
    return seed === undefined ? value : hit(value, new Random(seed));
  });
}

/** Adds normal offsets, of the given deviations in levels, to columns and to rows. */
export function withStripes(picture, { columns = 0, rows = 0 }, seed = 12) {
  const random = new Random(seed);
  const offsets = (count, sigma) => Array.from({ length: count }, () => (sigma * random.normal()) / 255);
  const [across, down] = [offsets(picture.width, columns), offsets(picture.height, rows)];
  return mapped(picture, (value, x, y) => value + across[x] + down[y]);
}

/** Counts photons, of which white has `peak`. */
export function withPhotons(picture, peak) {
  const random = new Random(13);
  return mapped(picture, (value) => {
    let count = 0;
    for (let time = -Math.log(random.uniform()); time < value * peak; count++)
      time -= Math.log(random.uniform());
    return count / peak;
  });
}

/** Adds stars of a Gaussian shape, most of them faint, anywhere between pixels. */
export function withStars(picture, count, width) {
  const [random, sky] = [new Random(14), mapped(picture, (value) => value)];
  for (let star = 0; star < count; star++) {
    const [cx, cy] = [random.between(5, sky.width - 6), random.between(5, sky.height - 6)];
    const peak = random.logUniform(0.02, 0.8);
    for (let y = Math.round(cy) - 4; y <= Math.round(cy) + 4; y++)
      for (let x = Math.round(cx) - 4; x <= Math.round(cx) + 4; x++)
        for (let channel = 0; channel < sky.channels; channel++)
          sky.data[(y * sky.width + x) * sky.channels + channel] +=
            peak * Math.exp(-((x - cx) ** 2 + (y - cy) ** 2) / (2 * width ** 2));
  }
  return sky;
}

export function blurred(picture, sigma) {
  const { width, height, channels } = picture;
  const reach = Math.ceil(3 * sigma);
  const along = (from, dx, dy) =>
    mapped(from, (_, x, y, channel) => {
      let [sum, weights] = [0, 0];
      for (let i = -reach; i <= reach; i++) {
        const [column, row] = [x + i * dx, y + i * dy];
        if (column < 0 || row < 0 || column >= width || row >= height) continue;
        const weight = Math.exp(-(i ** 2) / (2 * sigma ** 2));
        sum += weight * from.data[(row * width + column) * channels + channel];
        weights += weight;
      }
      return sum / weights;
    });
  return along(
    along(
      mapped(picture, (value) => value),
      1,
      0,
    ),
    0,
    1,
  );
}

const spot = (u, v) => Math.cos(2 * Math.PI * u) + Math.cos(2 * Math.PI * v);
/** The spot function's values in order, so that a tone covers just its share of the paper. */
const SPOT_LEVELS = Float64Array.from({ length: 4096 }, (_, i) =>
  spot((i % 64) / 64 + 0.003, (i >> 6) / 64 + 0.007),
).sort();

/** Prints each channel with round dots on a grid of its own angle, and scans it with a little blur. */
export function halftoned(picture, period, angles, blur = 0.6) {
  const FINE = 4;
  const turns = angles.map((angle) =>
    [Math.cos, Math.sin].map((part) => part((angle * Math.PI) / 180) / period),
  );
  const print = mapped(picture, (tone, x, y, channel) => {
    const [[cos, sin], bar] = [
      turns[channel % turns.length],
      SPOT_LEVELS[Math.round(Math.min(1, Math.max(0, tone)) * 4095)],
    ];
    let paper = 0;
    for (let i = 0; i < FINE * FINE; i++) {
      const [across, down] = [x + ((i % FINE) + 0.5) / FINE, y + (Math.floor(i / FINE) + 0.5) / FINE];
      if (spot(across * cos - down * sin, across * sin + down * cos) < bar) paper++;
    }
    return paper / FINE ** 2;
  });
  return blurred(print, blur);
}

/** The picture without its defects, or without those given, in floats from 0 to 1. */
export async function mended(picture, { backend = 'cpu', defects = findDefects(picture), place } = {}) {
  const result = mapped(picture, (value) => value);
  const [samples] = await withBackend({ backend, threads: 1 }, (device) => {
    const noisy = upload(device, toPlanar(picture));
    return device.read([withoutDefects(defects, noisy, place ?? { left: 0, top: 0, whole: picture })]);
  });
  fillFromPlanar(result, samples);
  return result;
}
