// What a stack's description says of its depth and its voxel.
import type { Extra, Metadata } from '../../../image/metadata.js';
import { VOXEL_RULE, type Voxel } from '../../../image/volume.js';
import { rounded } from '../../../util/numbers.js';
import { packDirectory, textEntry, unpackDirectory } from '../../metadata/directory.js';
import { IMAGEJ_TAGS, TAG } from '../../metadata/tags.js';
import { attributeOf, imageJCount, type Stack, shapeOf, stackOf } from './stack.js';

export interface Axes {
  /** How many slices a volume has. It is absent where all of a channel's pages are one volume. */
  readonly depth?: number;
  /** Whether time changes faster than depth, from page to page. */
  readonly isTimeFirst?: boolean;
  readonly voxel?: Voxel;
}

const NANOMETRES: Readonly<Record<string, number>> = {
  nm: 1,
  um: 1e3,
  micron: 1e3,
  microns: 1e3,
  mm: 1e6,
  cm: 1e7,
  inch: 2.54e7,
  m: 1e9,
};

/** The sign for micro is written in many ways, and some files have it in Latin-1. */
const nanometresIn = (unit: string = ''): number =>
  NANOMETRES[unit.trim().replace(/^(µ|μ|\ufffd|\\u00b5|&#181;|&#xb5;)/i, 'u')];

const isDescription = ({ format, id }: Extra): boolean => format === 'TIFF' && id === String(TAG.description);

function stackIn({ extras = [] }: Metadata): Stack | undefined {
  const extra = extras.find(isDescription);
  return extra && stackOf(unpackDirectory(extra.data).directory);
}

function voxelOf(sizes: readonly number[]): Voxel | undefined {
  const voxel = sizes.map((size) => rounded(size, 6));
  return VOXEL_RULE.accepts(voxel) ? (voxel as unknown as Voxel) : undefined;
}

function imageJAxes(text: string, { resolution }: Metadata): Axes {
  const entry = (key: string): string | undefined => new RegExp(`^${key}=(.*)`, 'm').exec(text)?.[1];
  const unit = nanometresIn(entry('unit'));
  const across = nanometresIn(resolution?.unit) ?? unit;
  const deep = (nanometresIn(entry('zunit')) ?? unit) * Math.abs(Number(entry('spacing')));
  return {
    depth: entry('frames') ? imageJCount(text, 'slices') : undefined,
    voxel: resolution && voxelOf([across / resolution.x, across / resolution.y, deep]),
  };
}

function omeAxes(text: string): Axes {
  const pixels = /<(?:\w{1,9}:)?Pixels\b[^<>]*>/.exec(text)?.[0] ?? '';
  const sizeOf = (axis: string): number =>
    Number(attributeOf(pixels, `PhysicalSize${axis}`)) *
    nanometresIn(attributeOf(pixels, `PhysicalSize${axis}Unit`) ?? 'um');
  return {
    depth: Number(attributeOf(pixels, 'SizeZ')) || undefined,
    isTimeFirst: /T.*Z/.test(attributeOf(pixels, 'DimensionOrder') ?? ''),
    voxel: voxelOf([...'XYZ'].map(sizeOf)),
  };
}

function tifffileAxes(text: string): Axes {
  const shape = shapeOf(text);
  const axes = /"axes": ?"(\w+)"/.exec(text)?.[1] ?? '';
  if (axes.length !== shape.length || !/[ZT]/.test(axes)) return { depth: shape.at(-3) };
  return { depth: shape[axes.indexOf('Z')] ?? 1, isTimeFirst: /Z.*T/.test(axes) };
}

/** `metadata` is the first page's. */
export function axesOf(metadata: Metadata = {}): Axes {
  const stack = stackIn(metadata);
  if (!stack) return {};
  return { ImageJ: imageJAxes, OME: omeAxes, tifffile: tifffileAxes }[stack.kind](stack.text, metadata);
}

const described = (text: string, name: string): Extra => ({
  format: 'TIFF',
  id: String(TAG.description),
  name,
  data: packDirectory(new Map([[TAG.description, textEntry(text)]]), true),
  essential: true,
});

/** The metadata of a volume's first slice, with a description for ImageJ in place of any that it had. */
export function describingVolume(metadata: Metadata, depth: number, voxel: Voxel | undefined): Metadata {
  const lines = [
    'ImageJ=1.11a',
    `images=${depth}`,
    `slices=${depth}`,
    ...(voxel ? ['unit=um', `spacing=${voxel[2] / 1000}`] : []),
  ];
  const others = (metadata.extras ?? []).filter(
    (extra) => !isDescription(extra) && !IMAGEJ_TAGS.includes(Number(extra.id)),
  );
  const lost =
    stackIn(metadata)?.kind === 'OME'
      ? ['the OME description cannot be kept, as it is for the whole of the old file']
      : [];
  return {
    ...metadata,
    ...(voxel && { resolution: { x: 1000 / voxel[0], y: 1000 / voxel[1], unit: 'none' } }),
    extras: [...others, described(`${lines.join('\n')}\n`, "ImageJ's description")],
    lost: [...(metadata.lost ?? []), ...lost],
  };
}

/** The metadata of a page whose samples have become floats. OME's description names their type. */
export function describingFloats(metadata: Metadata): Metadata {
  const stack = stackIn(metadata);
  if (stack?.kind !== 'OME') return metadata;
  const text = stack.text.replace(/<(?:\w{1,9}:)?Pixels\b[^<>]*>/g, (pixels) =>
    pixels
      .replace(/(\s(?:Pixel)?Type\s*=\s*["'])[^"']*/, '$1float')
      .replace(/\sSignificantBits\s*=\s*["']\d+["']/, ''),
  );
  return {
    ...metadata,
    extras: metadata.extras?.map((extra) => (isDescription(extra) ? described(text, extra.name) : extra)),
  };
}
