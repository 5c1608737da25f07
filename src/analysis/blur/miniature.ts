// A small grey copy of a picture, on which a blur is tried. A long blur shows as well there, and costs far less.
import type { Box, Planar } from '../../backends/shape.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import { extentOf, rescaledKernel } from '../../psf/kernels.js';
import { resampled } from '../../psf/resample.js';
import { range } from '../../util/numbers.js';

/** The judge has learned from kernels of up to about this many pixels. */
const LONGEST = 17;
/** Shrinking by less than this would only blur. */
const LEAST_SHRINKING = 0.8;

export function trialScaleFor(psf: Planar): number {
  const scale = LONGEST / Math.max(...extentOf(psf));
  return scale < LEAST_SHRINKING ? scale : 1;
}

export const kernelAt = (psf: Planar, scale: number): Planar =>
  scale === 1 ? psf : rescaledKernel(psf, scale);

/** Green has most of a photograph's detail. Another channel is taken if it has far more, as one dye's may. */
function tellingChannel(picture: Picture): number {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const step = channels * (Math.ceil(data.length / channels / 2000) | 1);
  const rises = range(colours).map((channel) => {
    let sum = 0;
    for (let at = channel + step; at < data.length; at += step) sum += Math.abs(data[at] - data[at - step]);
    return channel === colours >> 1 ? 2 * sum : sum;
  });
  return rises.indexOf(Math.max(...rises));
}

function channelIn(picture: Picture, { left, top, width, height }: Box, channel: number): Planar {
  const { channels, data: samples } = picture;
  const unit = 1 / whiteOf(samples);
  const data = new Float32Array(width * height);
  for (let y = 0, i = 0; y < height; y++)
    for (
      let x = 0, at = ((top + y) * picture.width + left) * channels + channel;
      x < width;
      x++, at += channels
    )
      data[i++] = unit * samples[at];
  return { width, height, planes: 1, data };
}

/** One channel of a box, with its alpha. Each channel was blurred by itself, so a mixture of them would not do. */
export function miniatureOf(picture: Picture, box: Box, scale: number): Picture<Float32Array> {
  const grid = {
    width: Math.max(1, Math.floor(scale * box.width)),
    height: Math.max(1, Math.floor(scale * box.height)),
  };
  const centre = { x: (box.width - 1) / 2, y: (box.height - 1) / 2 };
  const shrunk = (channel: number): Float32Array => {
    const plane = channelIn(picture, box, channel);
    return (scale === 1 ? plane : resampled(plane, grid, scale, centre, true)).data as Float32Array;
  };
  const levels = shrunk(tellingChannel(picture));
  if (!hasAlpha(picture)) return { ...grid, channels: 1, data: levels };
  const alpha = shrunk(picture.channels - 1);
  const data = new Float32Array(2 * levels.length).map((_, i) =>
    i % 2 ? Number(alpha[i >> 1] > 0) : levels[i >> 1],
  );
  return { ...grid, channels: 2, data };
}
