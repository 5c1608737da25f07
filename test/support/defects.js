// Damage with a structure, made as sensors, renderers and presses make it. Pictures are floats from 0 to 1.
import { findDefects } from '../../src/analysis/defects/index.js';
import { upload } from '../../src/backends/backend.js';
import { withBackend } from '../../src/backends/open.js';
import { fillFromPlanar, toPlanar } from '../../src/image/planes.js';
import { withoutDefects } from '../../src/models/defects/index.js';
import { Random } from '../../src/util/random.js';
import { mapped } from '../../testbed/pictures.js';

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
  const across = offsets(picture.width, columns);
  const down = offsets(picture.height, rows);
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
  const random = new Random(14);
  const sky = mapped(picture, (value) => value);
  for (let star = 0; star < count; star++) {
    const cx = random.between(5, sky.width - 6);
    const cy = random.between(5, sky.height - 6);
    const peak = random.logUniform(0.02, 0.8);
    for (let y = Math.round(cy) - 4; y <= Math.round(cy) + 4; y++)
      for (let x = Math.round(cx) - 4; x <= Math.round(cx) + 4; x++)
        for (let channel = 0; channel < sky.channels; channel++)
          sky.data[(y * sky.width + x) * sky.channels + channel] +=
            peak * Math.exp(-((x - cx) ** 2 + (y - cy) ** 2) / (2 * width ** 2));
  }
  return sky;
}

/** The picture without its defects, or without those given, in floats from 0 to 1. */
export async function mended(picture, { backend = 'cpu', defects, place } = {}) {
  defects ??= await findDefects(picture);
  const result = mapped(picture, (value) => value);
  const [samples] = await withBackend({ backend, threads: 1 }, (device) => {
    const noisy = upload(device, toPlanar(picture));
    return device.read([withoutDefects(defects, noisy, place ?? { left: 0, top: 0, whole: picture })]);
  });
  fillFromPlanar(result, samples);
  return result;
}
