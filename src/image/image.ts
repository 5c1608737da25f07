import { expected, LimpidError } from '../util/errors.js';
import { type Rule, wholeNumber } from '../util/rules.js';
import type { Metadata } from './metadata.js';

export type { Metadata };

export type PixelData =
  | Uint8Array
  | Uint8ClampedArray
  | Uint16Array
  | Float32Array
  | Int8Array
  | Int16Array
  | Int32Array
  | Uint32Array
  | Float64Array;

export type Channels = 1 | 2 | 3 | 4;

/** Interleaved pixels, row after row. An `ImageData` fits. */
export interface Image<Data extends PixelData = PixelData> {
  readonly width: number;
  readonly height: number;
  /** 1 grey, 2 grey and alpha, 3 RGB, 4 RGBA. 4 if absent. */
  readonly channels?: number;
  /** Integers use their whole range; floats are nominally 0-1. */
  readonly data: Data;
  readonly metadata?: Metadata;
}

/** An image that states its channels. */
export type Picture<Data extends PixelData = PixelData, Count extends number = number> = Image<Data> & {
  readonly channels: Count;
};

/** A .lpd file names its type by the place in this list. */
const TYPES = {
  Uint8Array: { create: Uint8Array, white: 255 },
  Uint8ClampedArray: { create: Uint8ClampedArray, white: 255 },
  Uint16Array: { create: Uint16Array, white: 65535 },
  Float32Array: { create: Float32Array, white: 1 },
  Int8Array: { create: Int8Array, white: 2 ** 7 - 1 },
  Int16Array: { create: Int16Array, white: 2 ** 15 - 1 },
  Int32Array: { create: Int32Array, white: 2 ** 31 - 1 },
  Uint32Array: { create: Uint32Array, white: 2 ** 32 - 1 },
  Float64Array: { create: Float64Array, white: 1 },
};

export type SampleType = keyof typeof TYPES;
export const SAMPLE_TYPES = Object.keys(TYPES) as SampleType[];
/** Models take this many of the types, from the first, as they are. The others hold measurements, and are converted to floats. */
export const PICTORIAL_TYPES = 4;

/** This is more than any camera makes, even by pixel shift. */
export const MAX_PIXELS = 500_000_000;
export const MAX_PIXELS_RULE: Rule = wholeNumber(1);

/** Refuses a size before any memory is taken for it: one that a file's header claims, or that a result would have. */
export function checkPixelCount(
  { width, height }: Pick<Image, 'width' | 'height'>,
  limit: number = MAX_PIXELS,
  subject: string = 'The picture is',
): void {
  if (width * height <= limit) return;
  throw new LimpidError(
    'too-large',
    `${subject} ${width}x${height}, over the limit of ${limit} pixels; raise maxPixels (--max-pixels) if you trust it`,
  );
}

export function blankImage({ width, height, channels }: Omit<Picture, 'data'>, type: SampleType): Picture {
  return { width, height, channels, data: new TYPES[type].create(width * height * channels) };
}

/** The tag, unlike `instanceof`, holds for a Buffer and for arrays from another realm. */
const typeOf = (data: PixelData): (typeof TYPES)[keyof typeof TYPES] => TYPES[data?.[Symbol.toStringTag]];

/** The sample value of white. */
export const whiteOf = (data: PixelData): number => typeOf(data).white;
export const isFloat = (data: PixelData): boolean => whiteOf(data) === 1;
export const isSigned = (data: PixelData): boolean => data[Symbol.toStringTag].startsWith('Int');
export const isPictorial = (data: PixelData): boolean =>
  SAMPLE_TYPES.indexOf(data[Symbol.toStringTag]) < PICTORIAL_TYPES;
/** The least and the greatest integer that fit. */
export const limitsOf = (data: PixelData): [number, number] => [
  isSigned(data) ? -whiteOf(data) - 1 : 0,
  whiteOf(data),
];
export const hasAlpha = ({ channels }: Pick<Picture, 'channels'>): boolean => channels % 2 === 0;
/** How many channels are not alpha. */
export const colourCount = ({ channels }: Pick<Picture, 'channels'>): number => (channels < 3 ? 1 : 3);

export function copyImage<Data extends PixelData>(image: Picture<Data>): Picture<Data> {
  const data = new (typeOf(image.data).create)(image.data.length);
  data.set(image.data);
  return { ...image, data: data as Data };
}

/** Checks an image's shape, and fills in its channels. */
export function checkShape<Data extends PixelData>(
  image: Image<Data>,
  name: string = 'image',
): Picture<Data> {
  if (typeof image !== 'object' || image === null || 'then' in image) {
    throw expected(
      '{ width, height, channels, data }, as from await readImage(path),',
      name,
      image,
      'invalid-image',
    );
  }
  if (ArrayBuffer.isView(image) || 'byteLength' in image) {
    throw new LimpidError(
      'invalid-image',
      `Expected an image for ${name} but received bytes; decode a file's with readImage from limpid/node, or in a browser pass a Blob`,
    );
  }
  if ('image' in image && !('data' in image)) {
    throw new LimpidError(
      'invalid-image',
      `Expected an image for ${name} but received a task's result; take its { image }`,
    );
  }
  const { width, height, channels = 4, data } = image;
  const rules = { width: wholeNumber(1), height: wholeNumber(1), channels: wholeNumber(1, 4) };
  for (const [key, value] of Object.entries({ width, height, channels })) {
    const rule = rules[key as keyof typeof rules];
    if (!rule.accepts(value)) throw expected(rule.expects, `${name}.${key}`, value, 'invalid-image');
  }
  if (!typeOf(data))
    throw expected(
      `one of ${SAMPLE_TYPES.toSorted().reverse().join(', ')}`,
      `${name}.data`,
      data,
      'invalid-image',
    );
  if (data.length !== width * height * channels) {
    const assumed = image.channels === undefined ? ', since channels is 4 unless you give it' : '';
    const wanted = `${width * height * channels} samples (${width} x ${height} x ${channels} channels${assumed})`;
    throw expected(wanted, `${name}.data`, data.length, 'invalid-image');
  }
  const range = image.metadata?.range;
  if (range && !(range[0] < range[1] && Number.isFinite(range[1] - range[0])))
    throw expected(
      '[black, white], with black the smaller,',
      `${name}.metadata.range`,
      range,
      'invalid-image',
    );
  return { width, height, channels, data, ...(image.metadata && { metadata: image.metadata }) };
}

/** Checks an image's shape, and that every sample is a finite number, but for those of `ignored` pixels. */
export function checkImage<Data extends PixelData>(
  image: Image<Data>,
  name: string = 'image',
  ignored?: Uint8Array,
): Picture<Data> {
  const picture = checkShape(image, name);
  const { width, channels, data } = picture;
  if (!isFloat(data)) return picture;
  for (let i = 0; i < data.length; i++) {
    if (Number.isFinite(data[i])) continue;
    const pixel = Math.floor(i / channels);
    if (ignored?.[pixel]) continue;
    const position = `x ${pixel % width}, y ${Math.floor(pixel / width)}, channel ${i % channels}`;
    throw new LimpidError(
      'invalid-image',
      `The ${name} has ${data[i]} at ${position}; replace it with a finite number${name === 'image' && Number.isNaN(data[i]) ? ', as inpaint does' : ''}`,
    );
  }
  return picture;
}
