// Pictures as a page has them.
import { LimpidError, messageOf } from '../util/errors.js';
import {
  checkShape,
  colourCount,
  hasAlpha,
  type Image,
  type Picture,
  type PixelData,
  whiteOf,
} from './image.js';

/** An instance of a browser's class. A worker's types lack some of these classes, and Node's lack them all. */
type InBrowser<Name extends string, Otherwise = never> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : Otherwise;
type ImageBitmap = InBrowser<'ImageBitmap'>;
type OffscreenCanvas = InBrowser<'OffscreenCanvas'>;
type HTMLCanvasElement = InBrowser<'HTMLCanvasElement'>;
type HTMLImageElement = InBrowser<'HTMLImageElement'>;
type HTMLVideoElement = InBrowser<'HTMLVideoElement'>;
type VideoFrame = InBrowser<'VideoFrame'>;
type ImageData = InBrowser<'ImageData', Image<Uint8ClampedArray>>;

/** What a task takes in a browser besides an image. It is read as 8-bit sRGB with alpha. */
export type WebImage =
  Blob | ImageBitmap | OffscreenCanvas | HTMLCanvasElement | HTMLImageElement | HTMLVideoElement | VideoFrame;

/** The type of samples that an input gives. */
export type DataOf<Input> = Input extends Image<infer Data> ? Data : Uint8ClampedArray;

const TAGS = /^(Blob|File|ImageBitmap|OffscreenCanvas|HTML(Canvas|Image|Video)Element|VideoFrame)$/;
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

export function isWebImage(value: unknown): value is WebImage {
  return TAGS.test(tagOf(value));
}

const refusal = (message: string, cause?: unknown): LimpidError =>
  new LimpidError('invalid-image', message, { cause });

/** Reads a source's pixels by drawing it on a canvas. */
function drawn(source: Exclude<WebImage, Blob>): Picture<Uint8ClampedArray> {
  const sizes = source as Partial<HTMLImageElement & HTMLVideoElement & VideoFrame>;
  const width = sizes.naturalWidth ?? sizes.videoWidth ?? sizes.displayWidth ?? sizes.width;
  const height = sizes.naturalHeight ?? sizes.videoHeight ?? sizes.displayHeight ?? sizes.height;
  if (!width || !height)
    throw refusal(`The ${tagOf(source)} has no pixels; wait until it has loaded, and do not close it first`);
  try {
    const context = new OffscreenCanvas(width, height).getContext('2d', {
      willReadFrequently: true,
    }) as OffscreenCanvasRenderingContext2D;
    context.drawImage(source, 0, 0);
    return { width, height, channels: 4, data: context.getImageData(0, 0, width, height).data };
  } catch (cause) {
    const isForeign = (cause as Error)?.name === 'SecurityError';
    const remedy = isForeign
      ? 'it is from another origin, so load it with CORS'
      : `at ${width}x${height} it may be too large for a canvas`;
    throw refusal(`The ${tagOf(source)} cannot be read (${messageOf(cause)}); ${remedy}`, cause);
  }
}

/** The pixels of a `Blob`, canvas, bitmap or element. All but a `Blob` are read before this returns. */
export async function toImage(source: WebImage): Promise<Picture<Uint8ClampedArray>> {
  if (!isWebImage(source))
    throw refusal(`Expected a Blob, canvas, bitmap, image or video but received ${tagOf(source)}`);
  if (typeof document === 'undefined' && !('importScripts' in globalThis))
    throw refusal(`Only a browser can read a ${tagOf(source)}; here, use readImage from limpid/node`);
  if (!('arrayBuffer' in source)) return drawn(source);
  const bitmap = await createImageBitmap(source, { imageOrientation: 'from-image' }).catch((cause) => {
    throw refusal(
      'This is damaged, or not a picture that this browser can decode; use an intact PNG, JPEG, WebP or AVIF',
      cause,
    );
  });
  try {
    return drawn(bitmap);
  } finally {
    bitmap.close();
  }
}

/** Runs a task on an input's pixels. It starts at once where it can, so the caller may reuse an array or canvas. */
export function withPixels<Result>(
  input: Image | WebImage,
  task: (image: Image<PixelData>) => Promise<Result>,
): Promise<Result> {
  return isWebImage(input) ? toImage(input).then(task) : task(input);
}

/**
 * Any image as 8-bit RGBA for a canvas. One that is so already shares its array.
 *
 * @example
 * context.putImageData(toImageData((await denoise(canvas)).image), 0, 0);
 */
export function toImageData(image: Image): ImageData {
  const picture = checkShape(image);
  const { width, height, channels, data } = picture;
  if (channels === 4 && data instanceof Uint8ClampedArray)
    return new ImageData(data as Uint8ClampedArray<ArrayBuffer>, width, height);
  const result = new ImageData(width, height);
  const scale = 255 / whiteOf(data);
  const colours = colourCount(picture);
  const bytes = result.data;
  const isOpaque = !hasAlpha(picture);
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (let colour = 0; colour < 3; colour++)
      bytes[4 * pixel + colour] = data[pixel * channels + (colour % colours)] * scale;
    bytes[4 * pixel + 3] = isOpaque ? 255 : data[pixel * channels + colours] * scale;
  }
  return result;
}
