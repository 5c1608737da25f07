// Marks, fading, combing, fringes and moiré for pictures of 8 bits. They share no code with the simulator that trained
// the finder, so they show how it does on damage that it has not met.
import sharp from 'sharp';
import type { Picture } from '../src/index.js';
import { clamp, range } from '../src/util/numbers.js';
import type { Random } from '../src/util/random.js';
import { mapped } from './pictures.js';

type Bytes = Picture<Uint8Array>;

function redrawn(picture: Picture, change: Parameters<typeof mapped>[1]): Bytes {
  const { data, ...shape } = mapped(picture, change);
  return { ...shape, data: new Uint8Array(Uint8ClampedArray.from(data, (share) => 255 * share).buffer) };
}

/** A sample of 0-1 between pixels. Past an edge it is the edge's. */
function sampleAt({ width, height, channels, data }: Picture, x: number, y: number, channel: number): number {
  let sum = 0;
  for (const row of [Math.floor(y), Math.floor(y) + 1])
    for (const column of [Math.floor(x), Math.floor(x) + 1]) {
      const pixel = clamp(row, 0, height - 1) * width + clamp(column, 0, width - 1);
      sum += (1 - Math.abs(row - y)) * (1 - Math.abs(column - x)) * data[pixel * channels + channel];
    }
  return sum / 255;
}

/** Curved lines and specks of the level `ink`, from 0 to 1. They are drawn by librsvg, and cover about a fiftieth. */
export async function scratched(picture: Picture, ink: number, random: Random): Promise<Bytes> {
  const { width, height } = picture;
  const point = (): string => `${random.below(width)} ${random.below(height)}`;
  const lines = range(Math.round((width + height) / 100)).map(
    () =>
      `<path d="M${point()} Q${point()} ${point()}" stroke-width="${random.between(1, 2.5)}" opacity="${random.between(0.6, 1)}"/>`,
  );
  const specks = range(Math.round((width * height) / 3000)).map(
    () => `<path d="M${point()} l${random.between(-2, 2)} 1" stroke-width="${random.between(2, 5)}"/>`,
  );
  const drawing = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" fill="none" stroke="#000" stroke-linecap="round">${[...lines, ...specks].join('')}</svg>`;
  const cover = await sharp(Buffer.from(drawing)).extractChannel('alpha').raw().toBuffer();
  return redrawn(picture, (share, x, y) => share + ((ink - share) * cover[y * width + x]) / 255);
}

/** Each dye keeps a share of its density, over a yellow base. */
export function faded(picture: Picture, kept: readonly number[]): Bytes {
  const stain = [0.02, 0.03, 0.08];
  return redrawn(picture, (share, _, __, channel) => {
    const density = Math.min(1.5, -Math.log10(share));
    return 10 ** -(kept[channel] * density + stain[channel]);
  });
}

/** In the odd rows, the left half has moved by some pixels. */
export const combed = (picture: Picture, pixels: number): Bytes =>
  redrawn(picture, (share, x, y, channel) =>
    y % 2 === 1 && x < picture.width / 2 ? sampleAt(picture, x + pixels, y, channel) : share,
  );

/** Red is drawn larger and blue smaller, by some pixels in the corners, about a centre that is not the picture's. */
export function fringed(picture: Picture, pixels: number): Bytes {
  const { width, height } = picture;
  const growth = (2 * pixels) / Math.hypot(width, height);
  return redrawn(picture, (_, x, y, channel) => {
    const share = (channel - 1) * growth;
    return sampleAt(picture, x + share * (x - 0.4 * width), y + share * (y - 0.55 * height), channel);
  });
}

/** A colour picture on a tilted screen of stripes, through a Bayer mosaic. A pixel of the screen covers `pitch` of the sensor. */
export function offScreen(picture: Picture, pitch: number): Bytes {
  const channelAt = (x: number, y: number): number => (x & 1) + (y & 1);
  const mosaic = redrawn(picture, (share, x, y, channel) => {
    const phase = (x + 0.06 * y + (x * y) / 6000) / pitch - channel / 3;
    return share * (1 + 0.4 * Math.cos(2 * Math.PI * phase)) ** 0.45;
  });
  return redrawn(mosaic, (share, x, y, channel) => {
    if (channelAt(x, y) === channel) return share;
    const neighbours = range(9)
      .map((i) => [x + (i % 3) - 1, y + Math.floor(i / 3) - 1])
      .filter(([column, row]) => channelAt(column, row) === channel);
    const sum = neighbours.reduce((sum, [column, row]) => sum + sampleAt(mosaic, column, row, channel), 0);
    return sum / neighbours.length;
  });
}
