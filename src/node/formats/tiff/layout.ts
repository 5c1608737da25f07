// How one directory of a TIFF file lays out its samples.
import { range } from '../../../util/numbers.js';
import { type Directory, numberOf, numbersOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import type { SampleFormat } from '../../samples.js';
import { damaged } from '../../source.js';

export const PHOTOMETRIC = { whiteIsZero: 0, grey: 1, rgb: 2, palette: 3 };
export const COMPRESSION = { none: 1, lzw: 5, deflate: 8, packBits: 32773, oldDeflate: 32946, zstd: 50000 };
export const EXTRA = { unspecified: 0, premultiplied: 1, alpha: 2 };
/** By the tag's value, from 1. The fourth is "undefined", which readers take for unsigned. */
export const SAMPLE_KINDS = ['unsigned', 'signed', 'float', 'unsigned'] as const;
const MOST_SAMPLES = 65535;

/** Channels that make one page: colours with their alpha, or one measured channel. */
export interface Part {
  readonly first: number;
  readonly channels: number;
  /** What its last channel is, if that is one of the extra ones. */
  readonly extra?: number;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly samples: number;
  readonly format: SampleFormat;
  readonly photometric: number;
  readonly compression: number;
  readonly planar: boolean;
  readonly parts: readonly Part[];
}

/** The tags that `layoutOf` reads. */
export const LAYOUT_TAGS: readonly number[] = [
  TAG.width,
  TAG.height,
  TAG.bits,
  TAG.compression,
  TAG.photometric,
  TAG.samplesPerPixel,
  TAG.planar,
  TAG.extraSamples,
  TAG.sampleFormat,
  TAG.depth,
];

function partsOf(directory: Directory, photometric: number, samples: number): Part[] {
  // Decoding turns other colour spaces into one picture.
  if (photometric > PHOTOMETRIC.rgb) return [{ first: 0, channels: samples }];
  const colours = photometric === PHOTOMETRIC.rgb && samples >= 3 ? 3 : 1;
  const stated = numbersOf(directory.get(TAG.extraSamples));
  // Some programs write alpha without saying so.
  const extras = stated.length === 0 && samples === colours + 1 ? [EXTRA.alpha] : stated;
  const hasAlpha =
    samples === colours + extras.length && [EXTRA.alpha, EXTRA.premultiplied].includes(extras[0]);
  const main = hasAlpha
    ? { first: 0, channels: colours + 1, extra: extras[0] }
    : { first: 0, channels: colours };
  const others = range(samples - main.channels).map((i): Part => {
    const first = main.channels + i;
    return { first, channels: 1, extra: extras[extras.length - samples + first] ?? EXTRA.unspecified };
  });
  return [main, ...others];
}

export function layoutOf(directory: Directory): Layout {
  const valueFor = (tag: number, absent: number): number => numberOf(directory, tag) ?? absent;
  const [width, height, samples] = [
    valueFor(TAG.width, 0),
    valueFor(TAG.height, 0),
    valueFor(TAG.samplesPerPixel, 1),
  ];
  if (
    ![width, height, samples].every((value) => Number.isInteger(value) && value > 0) ||
    samples > MOST_SAMPLES
  )
    throw damaged('a page has no size');
  if (valueFor(TAG.depth, 1) > 1)
    throw new Error('it keeps a volume in one page; save it again as a stack of pages');
  const kind = SAMPLE_KINDS[valueFor(TAG.sampleFormat, 1) - 1];
  if (!kind)
    throw new Error('its samples are complex numbers; save their magnitude, or each part as a channel');
  if (
    [TAG.bits, TAG.sampleFormat].some(
      (tag) => new Set(numbersOf(directory.get(tag)).slice(0, samples)).size > 1,
    )
  )
    throw new Error('its channels differ in type; save it again with one type for all');
  const photometric = valueFor(TAG.photometric, samples >= 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.grey);
  return {
    width,
    height,
    samples,
    format: { kind, bits: valueFor(TAG.bits, 1) },
    photometric,
    compression: valueFor(TAG.compression, COMPRESSION.none),
    planar: samples > 1 && valueFor(TAG.planar, 1) === 2,
    parts: partsOf(directory, photometric, samples),
  };
}
