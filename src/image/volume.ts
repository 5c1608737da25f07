import { type Extent, sidesOf, voxelCount } from '../backends/extent.js';
import { expected, LimpidError } from '../util/errors.js';
import { check, type Rule, wholeNumber } from '../util/rules.js';
import { checkShape, isFloat, type Metadata, type Picture, type PixelData } from './image.js';

/** The distances between voxels, in nanometres. */
export type Voxel = readonly [x: number, y: number, z: number];

/** One channel of a microscope's stack: slice after slice, row after row. */
export interface Volume<Data extends PixelData = PixelData> extends Extent {
  readonly data: Data;
  readonly voxel?: Voxel;
  /** What the file said of its first slice. */
  readonly metadata?: Metadata;
}

export const VOXEL_RULE: Rule = {
  expects: '[x, y, z], three sizes in nanometres from 1 to 1,000,000,',
  accepts: (value) =>
    Array.isArray(value) &&
    value.length === 3 &&
    value.every((size) => typeof size === 'number' && size >= 1 && size <= 1e6),
};

/** Decoders' pictures have a `depth` too, which is that of their samples. They name their channels, or have four. */
export function isVolume(value: unknown): value is Extent {
  if (typeof value !== 'object' || !value || !('depth' in value && 'data' in value) || 'channels' in value)
    return false;
  const { width, height, depth, data } = value as Volume;
  return depth === 4 || data?.length !== 4 * width * height;
}

/** The slice shares the volume's memory. */
export function sliceOf({ width, height, data }: Volume, z: number): Picture {
  return { width, height, channels: 1, data: data.subarray(z * width * height, (z + 1) * width * height) };
}

export function checkVolumeShape<Given extends Volume>(volume: Given): Given {
  if (!isVolume(volume))
    throw expected(
      '{ width, height, depth, data }, as from await readVolume(path),',
      'volume',
      volume,
      'invalid-image',
    );
  const { width, height, depth, data, voxel } = volume;
  for (const [name, side] of Object.entries({ width, height, depth }))
    if (!wholeNumber(1).accepts(side))
      throw expected(wholeNumber(1).expects, `volume.${name}`, side, 'invalid-image');
  if (data?.length !== voxelCount(volume))
    throw expected(
      `${voxelCount(volume)} samples (${sidesOf(volume).join(' x ')})`,
      'volume.data',
      data?.length,
      'invalid-image',
    );
  checkShape({ width, height: height * depth, channels: 1, data }, 'volume');
  if (voxel !== undefined) check('volume.voxel', voxel, VOXEL_RULE);
  return volume;
}

/** Checks a volume's shape, and that every sample is a finite number. */
export function checkVolume<Given extends Volume>(volume: Given): Given {
  const { width, height, data } = checkVolumeShape(volume);
  const bad = isFloat(data) ? data.findIndex((sample) => !Number.isFinite(sample)) : -1;
  if (bad < 0) return volume;
  const place = `x ${bad % width}, y ${Math.floor(bad / width) % height}, z ${Math.floor(bad / width / height)}`;
  throw new LimpidError(
    'invalid-image',
    `The volume has ${data[bad]} at ${place}; replace it with a finite number`,
  );
}
