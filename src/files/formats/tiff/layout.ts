// How one directory of a TIFF file lays out its samples.
import { range } from '../../../util/numbers.js';
import { type Directory, numberOf, numbersOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import type { SampleFormat } from '../../samples.js';
import { damaged } from '../../source.js';
import { unsupported } from './unsupported.js';

export const PHOTOMETRIC = {
  whiteIsZero: 0,
  grey: 1,
  rgb: 2,
  palette: 3,
  inks: 5,
  yCbCr: 6,
  lab: 8,
  logL: 32844,
  logLuv: 32845,
};
export const COMPRESSION = {
  none: 1,
  huffman: 2,
  fax3: 3,
  fax4: 4,
  lzw: 5,
  jpeg: 7,
  deflate: 8,
  next: 32766,
  wordHuffman: 32771,
  packBits: 32773,
  thunderScan: 32809,
  oldDeflate: 32946,
  sgiLog: 34676,
  sgiLog24: 34677,
  zstd: 50000,
  webp: 50001,
};
export const EXTRA = { unspecified: 0, premultiplied: 1, alpha: 2 };
/** By the tag's value, from 1. The fourth is "undefined", which readers take for unsigned. */
export const SAMPLE_KINDS = ['unsigned', 'signed', 'float', 'unsigned'] as const;
const MAX_SAMPLES = 65535;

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
  /** It is YCbCr in interleaved JPEG, whose decoder turns that into whole RGB pixels. */
  readonly isJfif: boolean;
  /** How many pixels, across and down, share their chroma once they are decompressed. */
  readonly subsampling: readonly [across: number, down: number];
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
  TAG.subsampling,
  TAG.depth,
];

export const isLogarithmic = (photometric: number): boolean =>
  photometric === PHOTOMETRIC.logL || photometric === PHOTOMETRIC.logLuv;

/** Whether each stored channel gives one of the picture, with the same type of sample. */
export const keepsChannels = (photometric: number): boolean =>
  photometric <= PHOTOMETRIC.rgb || photometric === PHOTOMETRIC.yCbCr;

function partsOf(directory: Directory, photometric: number, samples: number): Part[] {
  // Decoding turns other colour spaces into one picture.
  if (!keepsChannels(photometric)) return [{ first: 0, channels: samples }];
  const colours = photometric >= PHOTOMETRIC.rgb && samples >= 3 ? 3 : 1;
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
  const width = valueFor(TAG.width, 0);
  const height = valueFor(TAG.height, 0);
  const samples = valueFor(TAG.samplesPerPixel, 1);
  if (
    ![width, height, samples].every((value) => Number.isInteger(value) && value > 0) ||
    samples > MAX_SAMPLES
  )
    throw damaged('a page has no size');
  if (valueFor(TAG.depth, 1) > 1)
    throw unsupported('a volume in one page', 'save it again as a stack of pages');
  const kind = SAMPLE_KINDS[valueFor(TAG.sampleFormat, 1) - 1];
  if (!kind) throw unsupported('complex numbers', 'save their magnitude, or each part as a channel');
  if (
    [TAG.bits, TAG.sampleFormat].some(
      (tag) => new Set(numbersOf(directory.get(tag)).slice(0, samples)).size > 1,
    )
  )
    throw unsupported('channels that differ in type', 'save it again with one type for all');
  const stated = valueFor(TAG.photometric, samples >= 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.grey);
  // Luma without chroma is grey.
  const photometric = stated === PHOTOMETRIC.yCbCr && samples < 3 ? PHOTOMETRIC.grey : stated;
  const compression = valueFor(TAG.compression, COMPRESSION.none);
  const planar = samples > 1 && valueFor(TAG.planar, 1) === 2;
  const isJfif =
    photometric === PHOTOMETRIC.yCbCr && compression === COMPRESSION.jpeg && !planar && samples === 3;
  const [across = 2, down = 2] =
    photometric === PHOTOMETRIC.yCbCr && !isJfif ? numbersOf(directory.get(TAG.subsampling)) : [1, 1];
  // The tags of LogL and LogLuv describe only what their writer was given, and not what is stored.
  const isLog = isLogarithmic(photometric);
  const channels = isLog ? (photometric === PHOTOMETRIC.logL ? 1 : 3) : samples;
  return {
    width,
    height,
    samples: channels,
    format: isLog ? { kind: 'float', bits: 32 } : { kind, bits: valueFor(TAG.bits, 1) },
    photometric,
    compression,
    planar,
    isJfif,
    subsampling: [across, down],
    parts: partsOf(directory, photometric, channels),
  };
}
