// Which of a file's pages make up a volume. An error's message is the cause and the fix, without the file's name.
import { blankImage, checkPixelCount, type Picture, type SampleType } from '../image/image.js';
import type { Volume, Voxel } from '../image/volume.js';
import { range } from '../util/numbers.js';
import type { Pages } from './formats/format.js';
import { axesOf } from './formats/tiff/axes.js';

export interface Stacks {
  /** The pages of each channel at each time. */
  readonly channels: readonly (readonly (readonly number[])[])[];
  readonly voxel?: Voxel;
}

/** The pages of each channel, by the channel's number. */
export function slicesByChannel(channels: readonly number[]): number[][] {
  const slices: number[][] = [];
  for (const [index, channel] of channels.entries()) {
    slices[channel] ??= [];
    slices[channel].push(index);
  }
  return slices;
}

/** A file that says nothing of its pages is one series of them, with a channel for each part of a picture. */
export function seriesIn({ channels }: Pages, { metadata }: Picture): number[][] {
  const parts = metadata?.page?.part?.[1] ?? 1;
  const isDescribed = new Set(channels).size < channels.length || axesOf(metadata).depth === 1;
  return slicesByChannel(isDescribed ? channels : channels.map((_, index) => index % parts));
}

export function stacksIn(pages: Pages, first: Picture): Stacks {
  const { depth: given, isTimeFirst, voxel } = axesOf(first.metadata);
  const channels = seriesIn(pages, first).map((series) => {
    const depth = given && series.length % given === 0 ? given : series.length;
    const times = series.length / depth;
    return range(times).map((time) =>
      range(depth).map((z) => series[isTimeFirst ? z * times + time : time * depth + z]),
    );
  });
  return { channels, voxel };
}

export async function volumeOf(
  { read }: Pages,
  indices: readonly number[],
  voxel: Voxel | undefined,
  maxPixels?: number,
): Promise<Volume> {
  const first = await read(indices[0]);
  const { width, height, channels, metadata } = first;
  const type = first.data[Symbol.toStringTag] as SampleType;
  if (channels > 1)
    throw new Error(
      'its slices are in colour, and each colour has a PSF of its own; split it into channels first',
    );
  const all = { width, height: height * indices.length, channels };
  checkPixelCount(all, maxPixels, 'With its slices under one another, the volume is');
  const { data } = blankImage(all, type);
  for (const [z, index] of indices.entries()) {
    const slice = z === 0 ? first : await read(index);
    if (
      slice.width !== width ||
      slice.data.length !== first.data.length ||
      slice.data[Symbol.toStringTag] !== type
    )
      throw new Error(
        `its page ${index + 1} differs in size or type from the first, so it is no volume; leave that page out`,
      );
    data.set(slice.data, z * first.data.length);
  }
  return {
    width,
    height,
    depth: indices.length,
    data,
    ...(voxel && { voxel }),
    ...(metadata && { metadata }),
  };
}
