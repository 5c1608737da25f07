// The most detailed part of a picture, found from a few samples of it.
import { pause } from '../../backends/pause.js';
import type { Box } from '../../backends/shape.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import type { Point } from '../../psf/resample.js';
import { clamp } from '../../util/numbers.js';
import type { Context } from '../context.js';

/** From this level up, a sample may have been clipped. JPEG moves white by a few levels. */
export const CLIPPED = 250;
/** Edges are measured in at most this many cells, so that a large picture costs no more. */
const MOST_CELLS = 1500;
/** Each cell is probed at this many places each way. */
const PROBES = 8;

/** How strong a cell's edges are in its weakest direction. A hidden sample makes it 0, and a clipped one takes `penalty` off it. */
function strengthOf(picture: Picture, left: number, top: number, pitch: number, penalty: number): number {
  const { width, channels, data } = picture;
  const white = whiteOf(data);
  const green = colourCount(picture) >> 1;
  const row = width * channels;
  // Three pixels apart, an edge shows through noise and through much blur.
  const steps = [3 * channels, 3 * row, 2 * (row + channels), 2 * (row - channels)];
  const powers = [0, 0, 0, 0];
  const hasAlphaChannel = hasAlpha(picture);
  const clip = (CLIPPED / 255) * white;
  let isClipped = false;
  for (let i = 0; i < PROBES ** 2; i++) {
    const x = left + 3 + Math.floor(((i % PROBES) * (pitch - 6)) / PROBES);
    const at = (top + Math.floor((Math.floor(i / PROBES) * (pitch - 3)) / PROBES)) * row + x * channels;
    if (hasAlphaChannel && data[at + channels - 1] === 0) return 0;
    for (let n = 0; n < 4; n++) {
      // The weaker of two neighbouring differences counts, so that a hot or dead pixel makes no edge.
      const here = at + green;
      const other = here + steps[n];
      const most = Math.min(
        Math.max(data[here], data[other]),
        Math.max(data[here - channels], data[other - channels]),
      );
      if (most >= clip && most <= white) isClipped = true;
      else
        powers[n] += Math.min(
          (data[here] - data[other]) ** 2,
          (data[here - channels] - data[other - channels]) ** 2,
        );
    }
  }
  return Math.min(...powers) + 0.2 * Math.max(...powers) - (isClipped ? penalty : 0);
}

/** The square of this side, or what the picture has of one, with the strongest edges. A sharp subject has those. */
export async function mostDetailedBox(
  picture: Picture,
  side: number,
  { signal }: Context,
  avoidsClipping: boolean = false,
): Promise<Box> {
  const pitch = Math.max(16, Math.ceil(Math.sqrt((picture.width * picture.height) / MOST_CELLS)));
  const [across, down] = [picture.width, picture.height].map((size) => Math.floor(size / pitch));
  const [wide, tall] = [picture.width, picture.height].map((size, axis) =>
    clamp(Math.round(Math.min(size, side) / pitch), 1, [across, down][axis]),
  );
  // A summed-area table, in which each entry is the sum over all cells above and to the left.
  const sums = new Float64Array((across + 1) * (down + 1));
  const before = (x: number, y: number): number => sums[y * (across + 1) + x];
  let best = { x: 0, y: 0, strength: Number.NEGATIVE_INFINITY };
  for (let y = 1; y <= down; y++) {
    await pause(signal);
    for (let x = 1; x <= across; x++) {
      const cell = strengthOf(
        picture,
        (x - 1) * pitch,
        (y - 1) * pitch,
        pitch,
        avoidsClipping ? 100 * whiteOf(picture.data) ** 2 : 0,
      );
      sums[y * (across + 1) + x] = cell + before(x - 1, y) + before(x, y - 1) - before(x - 1, y - 1);
      if (x < wide || y < tall) continue;
      const strength = before(x, y) - before(x - wide, y) - before(x, y - tall) + before(x - wide, y - tall);
      if (strength > best.strength) best = { x: (x - wide / 2) * pitch, y: (y - tall / 2) * pitch, strength };
    }
  }
  return boxAround(best, side, picture);
}

export function boxAround({ x, y }: Point, side: number, picture: Picture): Box {
  const [width, height] = [picture.width, picture.height].map((size) => Math.min(size, side));
  const left = clamp(x - width / 2, 0, picture.width - width);
  const top = clamp(y - height / 2, 0, picture.height - height);
  return { left: Math.round(left), top: Math.round(top), width, height };
}

export const middleOf = ({ left, top, width, height }: Box): Point => ({
  x: left + width / 2,
  y: top + height / 2,
});
