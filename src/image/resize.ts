// What a result of a new size takes from its input besides the colours: metadata, alpha, and the pixels that have no data.
import type { Box, Grid } from '../backends/shape.js';
import { range, total } from '../util/numbers.js';
import { blankImage, isFloat, type Picture } from './image.js';
import type { Metadata, Resolution } from './metadata.js';
import { noDataTest } from './range.js';

/** The picture keeps its physical size. Square pixels of no stated size stay square, though its sides were rounded. */
function scaledResolution({ x, y, unit }: Resolution, from: Grid, to: Grid): Resolution {
  const across = (x * to.width) / from.width;
  return { x: across, y: unit === 'none' && x === y ? across : (y * to.height) / from.height, unit };
}

/** JPEG's blocks are no longer where they were, and smooth edges need more levels than a fax has. */
function resizedMetadata({ jpeg: _, ...metadata }: Metadata, from: Grid, to: Grid): Metadata {
  const { resolution, storage, resized } = metadata;
  return {
    ...metadata,
    ...(resolution && { resolution: scaledResolution(resolution, from, to) }),
    ...(storage?.bits && storage.bits < 8 && { storage: { ...storage, bits: undefined } }),
    resized: { from: resized?.from ?? from, to },
  };
}

/** A black picture with another's channels, type and metadata. */
export function blankAt(picture: Picture, { width, height }: Grid): Picture {
  const { channels, data, metadata } = picture;
  const from = { width: picture.width, height: picture.height };
  return {
    ...picture,
    ...blankImage({ width, height, channels }, data[Symbol.toStringTag]),
    ...(metadata && { metadata: resizedMetadata(metadata, from, { width, height }) }),
  };
}

/** The taps of a triangle filter for one pixel along a side. It is linear interpolation, made wider where it shrinks. */
function tapsAt(index: number, from: number, to: number): { first: number; weights: number[] } {
  const centre = ((index + 0.5) * from) / to - 0.5;
  const radius = Math.max(1, from / to);
  const first = Math.max(0, Math.ceil(centre - radius));
  const count = Math.min(from, Math.ceil(centre + radius)) - first;
  const weights = range(count).map((i) => radius - Math.abs(first + i - centre));
  return { first, weights: weights.map((weight) => weight / total(weights)) };
}

/** Fills in a box of `into`'s alpha. The filter has no negative taps, so it cannot ring. shaders/textures.wgsl has it too. */
export function resampleAlpha(from: Picture, into: Picture, { left, top, width, height }: Box): void {
  const { channels, data } = from;
  const columns = range(width).map((x) => tapsAt(left + x, from.width, into.width));
  // An array of integers would truncate the sum, and this makes that round it.
  const half = isFloat(data) || into.data instanceof Uint8ClampedArray ? 0 : 0.5;
  for (let y = top; y < top + height; y++) {
    const down = tapsAt(y, from.height, into.height);
    for (let x = 0; x < width; x++) {
      const { first, weights } = columns[x];
      let sum = half;
      for (let j = 0; j < down.weights.length; j++)
        for (let i = 0, pixel = (down.first + j) * from.width + first; i < weights.length; i++)
          sum += down.weights[j] * weights[i] * data[(pixel + i + 1) * channels - 1];
      into.data[(y * into.width + left + x + 1) * channels - 1] = sum;
    }
  }
}

/** Each pixel of `into` whose centre lies on a pixel without data becomes a copy of that one, so that no data is made up. */
export function copyGaps(from: Picture, into: Picture): void {
  const { channels } = from;
  const lacksData = noDataTest(from);
  for (let y = 0; lacksData && y < into.height; y++) {
    const row = Math.floor(((y + 0.5) * from.height) / into.height);
    for (let x = 0; x < into.width; x++) {
      const at = (row * from.width + Math.floor(((x + 0.5) * from.width) / into.width)) * channels;
      if (lacksData(at))
        into.data.set(from.data.subarray(at, at + channels), (y * into.width + x) * channels);
    }
  }
}
