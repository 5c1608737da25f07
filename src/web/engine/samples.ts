import { nonZeroTaps } from '../../backends/heavy.js';
import { wholeOf } from '../../backends/shape.js';
import { withChannels } from '../../image/channels.js';
import { withNoise } from '../../image/synthetic.js';
import { type Picture, toImage } from '../../index.js';
import { resolvePsf } from '../../psf/psf.js';
import { range } from '../../util/numbers.js';
import type { TaskName } from '../protocol.js';
import { SAMPLE_SCRATCHES } from '../samples.js';
import { maskOf } from '../strokes.js';

/** A camera blurs light, which is about this power of a level. */
const GAMMA = 2.2;

type Bytes = Picture<Uint8ClampedArray>;

async function photograph(name: string): Promise<Bytes> {
  const response = await fetch(new URL(`samples/${name}.png`, location.href));
  if (!response.ok)
    throw new Error(`The sample did not load (${response.status}); open a picture of your own`);
  return toImage(await response.blob());
}

/** With `isGrey` the three colours get the same noise. */
function noisy(picture: Bytes, sigma: number, isGrey: boolean): Bytes {
  const { data } = withNoise(picture, sigma, 1);
  return {
    ...picture,
    data: picture.data.map((alpha, i) => (i % 4 === 3 ? alpha : 255 * data[isGrey ? i & ~3 : i])),
  };
}

/** The part that the whole PSF covers, so that the scene goes on past the frame as in a photograph. */
function blurredBy({ width: stride, height: rows, data }: Bytes, blur: string): Bytes {
  const psf = resolvePsf(blur);
  const width = stride - psf.width + 1;
  const height = rows - psf.height + 1;
  const taps = nonZeroTaps(psf);
  const light = range(256).map((level) => (level / 255) ** GAMMA);
  const blurred = new Uint8ClampedArray(4 * width * height).fill(255);
  for (let i = 0; i < width * height; i++) {
    const corner = (Math.floor(i / width) + psf.height - 1) * stride + (i % width) + psf.width - 1;
    let sum = 0;
    for (const { x, y, weight } of taps) sum += weight * light[data[4 * (corner - y * stride - x)]];
    blurred.fill(255 * sum ** (1 / GAMMA), 4 * i, 4 * i + 3);
  }
  return { width, height, channels: 4, data: blurred };
}

function scratched(picture: Bytes): Bytes {
  const mask = maskOf(
    SAMPLE_SCRATCHES.map((stroke) => ({ ...stroke, radius: stroke.radius - 0.8 })),
    wholeOf(picture),
  );
  return { ...picture, data: picture.data.map((level, i) => (mask[i >> 2] && i % 4 < 3 ? 245 : level)) };
}

/** The share of its density that each dye has kept. */
const DYES = [0.55, 0.75, 0.65];

function faded(picture: Bytes): Bytes {
  return {
    ...picture,
    data: picture.data.map((level, i) => (i % 4 === 3 ? level : 240 * (0.03 + level / 263) ** DYES[i % 4])),
  };
}

function halved({ width: stride, height: rows, data }: Bytes): Bytes {
  const [width, height] = [stride >> 1, rows >> 1];
  const means = new Uint8ClampedArray(4 * width * height).map((_, i) => {
    const at = 8 * (Math.floor(i / 4 / width) * stride + ((i >> 2) % width)) + (i % 4);
    return (data[at] + data[at + 4] + data[at + 4 * stride] + data[at + 4 * stride + 4]) / 4;
  });
  return { width, height, channels: 4, data: means };
}

export async function sampleFor(task: TaskName): Promise<Picture> {
  if (task === 'restore')
    return withChannels(noisy(blurredBy(await photograph('camera'), 'disk:3.5'), 3.5, true), [0]);
  if (task === 'upscale') return halved(await photograph('cat'));
  if (task === 'print') return scratched(faded(await photograph('cat')));
  if (task === 'deblur')
    return withChannels(noisy(blurredBy(await photograph('camera'), 'motion:15,30'), 1.5, true), [0]);
  return task === 'denoise' ? noisy(await photograph('cat'), 20, false) : scratched(await photograph('cat'));
}
