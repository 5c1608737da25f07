// The rival and the score of enlarging, for pictures of 8 bits.

import { computed } from '../src/backends/computed.js';
import { withBackend } from '../src/backends/open.js';
import { type Grid, wholeOf } from '../src/backends/shape.js';
import { levelsOf } from '../src/image/device.js';
import { blankImage } from '../src/image/image.js';
import { fillFromPlanar } from '../src/image/planes.js';
import type { Picture } from '../src/index.js';
import { resampled, resizingBetween } from '../src/operators/resample.js';

/** sharp enlarges with a cubic filter whatever it is asked for, so this is our own. */
export function resizedByLanczos(picture: Picture, { width, height }: Grid): Promise<Picture> {
  const size = { width, height };
  return withBackend({ backend: 'cpu' }, async (cpu) => {
    const result = computed(
      await levelsOf(cpu, picture),
      (planes) => resampled(planes, resizingBetween(picture, size), wholeOf(picture), wholeOf(size)),
      size,
    );
    const image = blankImage({ ...size, channels: picture.channels }, 'Uint8Array');
    fillFromPlanar(image, (await cpu.read([result]))[0]);
    return image;
  });
}

/** BT.601's luma, less its offset of 16. */
function lumaAt({ channels, data }: Picture, pixel: number): number {
  const at = pixel * channels;
  if (channels < 3) return (219 * data[at]) / 255;
  return (65.481 * data[at] + 128.553 * data[at + 1] + 24.966 * data[at + 2]) / 255;
}

/** The PSNR of luma, without a border. */
export function lumaScore(truth: Picture, found: Picture, border: number): number {
  const { width, height } = truth;
  let squares = 0;
  for (let y = border; y < height - border; y++)
    for (let x = border; x < width - border; x++)
      squares += (lumaAt(truth, y * width + x) - lumaAt(found, y * found.width + x)) ** 2;
  return 10 * Math.log10((255 ** 2 * (width - 2 * border) * (height - 2 * border)) / squares);
}
