import type { ReadOptions, WriteOptions } from '../files/bytes.js';
import type { Path } from '../files/file-error.js';
import { formatOf } from '../files/formats/index.js';
import { describingVolume } from '../files/formats/tiff/axes.js';
import { openPages } from '../files/open.js';
import type { ByteSource } from '../files/source.js';
import { stacksIn, volumeOf } from '../files/volumes.js';
import { checkVolumeShape, sliceOf, type Volume } from '../image/volume.js';
import { range } from '../util/numbers.js';
import { wholeNumber } from '../util/rules.js';
import { failureOf, openSource } from './read.js';
import { writePages } from './write.js';

export interface ReadVolumeOptions extends ReadOptions {
  /** For a file of several volumes: which channel and which time point, each counted from 0. */
  channel?: number;
  time?: number;
}

function picked<Item>(items: readonly Item[], index: number | undefined, option: string, what: string): Item {
  const item = index === undefined && items.length > 1 ? undefined : items[index ?? 0];
  if (item) return item;
  throw new Error(
    `it has ${items.length} ${what}, and one is wanted; split it, or in a program set ${option} from 0 to ${items.length - 1}`,
  );
}

/** @internal */
export async function volumeIn(
  source: ByteSource,
  { maxPixels, channel, time }: ReadVolumeOptions,
): Promise<Volume> {
  const pages = await openPages(source, maxPixels);
  const { channels, voxel } = stacksIn(pages, await pages.read(0));
  const indices = picked(picked(channels, channel, 'channel', 'channels'), time, 'time', 'time points');
  return volumeOf(pages, indices, voxel, maxPixels);
}

/**
 * Reads a stack of slices from a TIFF or FITS file. The voxel's size comes from the description of ImageJ or OME.
 *
 * @example
 * const volume = await readVolume('cells.tif', { channel: 1 });
 */
export async function readVolume(
  source: Path | Uint8Array | ArrayBuffer,
  options: ReadVolumeOptions = {},
): Promise<Volume> {
  const opened = await openSource(source, options, { channel: wholeNumber(0), time: wholeNumber(0) });
  return volumeIn(opened, options)
    .catch(failureOf(source))
    .finally(() => opened.close());
}

/** Writes a volume to a TIFF file that ImageJ opens as a stack with its voxel's size, or to a FITS cube. */
export async function writeVolume(
  path: Path,
  volume: Volume,
  options: WriteOptions = {},
): Promise<{ warnings: string[] }> {
  const { depth, voxel, metadata: { page: _, ...given } = {} } = checkVolumeShape(volume);
  const isTiff = formatOf(path).name === 'TIFF';
  const first = isTiff ? describingVolume(given, depth, voxel) : given;
  // Slices that are stored in different ways, or under different FITS headers, would not make one stack.
  const { resolution, storage, noData } = first;
  const later = { resolution, storage, noData, extras: first.extras?.filter(({ id }) => id === 'header') };
  const slices = range(depth).map((index) => ({
    ...sliceOf(volume, index),
    metadata: {
      ...(index === 0 ? first : later),
      page: { index, count: depth, channel: 0 },
    },
  }));
  const { warnings } = await writePages(path, slices, options);
  return {
    warnings: [...warnings, ...(voxel && !isTiff ? ["the voxel's size cannot be kept; write a TIFF"] : [])],
  };
}
