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

/** A scale to shrink to, or 1 where that would gain little. */
export const unlessSlight = (scale: number): number => (scale < LEAST_SHRINKING ? scale : 1);

export const trialScaleFor = (psf: Planar): number => unlessSlight(LONGEST / Math.max(...extentOf(psf)));

export const kernelAt = (psf: Planar, scale: number): Planar =>
  scale === 1 ? psf : rescaledKernel(psf, scale);

/** Green has most of a photograph's detail. Another channel is taken if it has far more, as one dye's may. */
function tellingChannel(picture: Picture): number {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const step = channels * (Math.ceil(data.length / channels / 2000) | 1);
  const levelAt = (at: number, channel: number): number =>
    hasAlpha(picture) && data[at + colours] === 0 ? 0 : data[at + channel];
  const rises = range(colours).map((channel) => {
    let sum = 0;
    for (let at = step; at < data.length; at += step)
      sum += Math.abs(levelAt(at, channel) - levelAt(at - step, channel));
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
  const shrunk = (plane: Planar): Float32Array =>
    (scale === 1 ? plane : resampled(plane, grid, scale, centre, true)).data as Float32Array;
  const plane = channelIn(picture, box, tellingChannel(picture));
  if (!hasAlpha(picture)) return { ...grid, channels: 1, data: shrunk(plane) };
  // What alpha hides has no say, so each level is the mean of the visible ones.
  const visible = channelIn(picture, box, picture.channels - 1).data.map((alpha) => Number(alpha > 0));
  const weights = shrunk({ ...plane, data: visible });
  const sums = shrunk({ ...plane, data: plane.data.map((level, i) => level * visible[i]) });
  const data = new Float32Array(2 * sums.length).map((_, i) => {
    const weight = weights[i >> 1];
    return weight < 0.5 ? 0 : i % 2 ? 1 : sums[i >> 1] / weight;
  });
  return { ...grid, channels: 2, data };
}
