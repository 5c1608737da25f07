// Real JPEG files, and the definitions that tests hold the JPEG code to.

import sharp from 'sharp';
import { jpegCodingOf } from '../../src/files/formats/jpeg/header.js';
import { segmentsOf } from '../../src/files/formats/jpeg/segments.js';
import { Random } from '../../src/util/random.js';

export const encoderOf = ({ width, height, channels, data }) =>
  sharp(data, { raw: { width, height, channels } }).toColourspace(channels === 1 ? 'b-w' : 'srgb');

export const jpegOf = (picture, options) => encoderOf(picture).jpeg(options).toBuffer();

export async function pixelsOf(pipeline, channels) {
  const { data, info } = await pipeline
    .toColourspace(channels === 1 ? 'b-w' : 'srgb')
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, channels, data: new Uint8Array(data) };
}

export const decoded = (file, channels) => pixelsOf(sharp(file, { autoOrient: true }), channels);

const WAVES = Array.from({ length: 64 }, (_, k) => {
  const wave = (u, x) => Math.cos(((2 * x + 1) * u * Math.PI) / 16) / (u ? 2 : Math.sqrt(8));
  return Array.from({ length: 64 }, (_, i) => wave(k & 7, i & 7) * wave(k >> 3, i >> 3));
});

/** The DCT of the 8x8 samples that `sampleAt(x, y)` gives, as T.81 defines it. */
export function coefficientsOf(sampleAt) {
  const samples = WAVES.map((_, i) => sampleAt(i & 7, i >> 3) - 128);
  return WAVES.map((wave) => samples.reduce((sum, value, i) => sum + value * wave[i], 0));
}

function throughPlane(levelAt, table, [across, down], interpolated) {
  const blocks = new Map();
  const meanAt = (x, y) => {
    let sum = 0;
    for (let i = 0; i < across * down; i++)
      sum += levelAt(x * across + (i % across), y * down + Math.floor(i / across));
    return sum / (across * down);
  };
  const decode = (left, top) => {
    const kept = coefficientsOf((x, y) => meanAt(left + x, top + y)).map(
      (value, k) => table[k] * Math.round(value / table[k]),
    );
    return kept.map((_, i) => Math.round(kept.reduce((sum, value, k) => sum + value * WAVES[k][i], 128)));
  };
  const sampleAt = (x, y) => {
    const key = `${x >> 3} ${y >> 3}`;
    if (!blocks.has(key)) blocks.set(key, decode(x & ~7, y & ~7));
    return blocks.get(key)[8 * (y & 7) + (x & 7)];
  };
  const neighbours = (i, sharing) =>
    interpolated && sharing === 2
      ? [i >> 1, Math.max(0, (i >> 1) + (i & 1 ? 1 : -1))]
      : Array(2).fill(Math.floor(i / sharing));
  return (x, y) => {
    const [x0, x1] = neighbours(x, across);
    const [y0, y1] = neighbours(y, down);
    return Math.round(
      (9 * sampleAt(x0, y0) + 3 * sampleAt(x1, y0) + 3 * sampleAt(x0, y1) + sampleAt(x1, y1)) / 16,
    );
  };
}

/** An RGB picture through a JPEG of any tables, subsampling and decoder, which sharp does not offer. */
export function simulated(picture, { tables, subsampling }, interpolated = true) {
  const { width, height, data } = picture;
  const [luma, blue, red] = [
    [0.299, 0.587, 0.114, 0],
    [-0.168736, -0.331264, 0.5, 128],
    [0.5, -0.418688, -0.081312, 128],
  ].map(([r, g, b, offset], plane) => {
    const levelAt = (x, y, at = 3 * (Math.min(y, height - 1) * width + Math.min(x, width - 1))) =>
      r * data[at] + g * data[at + 1] + b * data[at + 2] + offset;
    return throughPlane(levelAt, tables[plane], plane ? subsampling : [1, 1], interpolated);
  });
  const pixels = new Uint8ClampedArray(data.length);
  for (let i = 0; i < width * height; i++) {
    const [y, cb, cr] = [luma, blue, red].map(
      (plane, p) => plane(i % width, Math.floor(i / width)) - (p ? 128 : 0),
    );
    pixels.set([y + 1.402 * cr, y - 0.344136 * cb - 0.714136 * cr, y + 1.772 * cb], 3 * i);
  }
  return { ...picture, data: pixels };
}

/** Black rings with smooth edges on white, so that JPEG's ripples are clipped in every block that has any. */
export function lineArt(width, height) {
  const random = new Random(3);
  const rings = Array.from({ length: Math.ceil((width * height) / 1500) }, () => [
    random.below(width),
    random.below(height),
    random.between(5, 40),
  ]);
  const data = Uint8Array.from({ length: width * height }, (_, i) => {
    const gaps = rings.map(([x, y, radius]) =>
      Math.abs(Math.hypot((i % width) - x, Math.floor(i / width) - y) - radius),
    );
    return 255 * Math.min(1, Math.max(0, Math.min(...gaps) - 0.7));
  });
  return { width, height, channels: 1, data };
}

/** The coding that reading finds in a file. One that is cut short within a segment is refused before that. */
export function codingOf(file, orientation) {
  let segments;
  try {
    ({ segments } = segmentsOf(Buffer.from(file)));
  } catch (error) {
    if (error.message.includes('cut short')) return undefined;
    throw error;
  }
  return jpegCodingOf(segments, orientation);
}
