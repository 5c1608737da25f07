import { decorrelate } from '../../image/colour.js';
import {
  type Channels,
  checkImage,
  hasAlpha,
  type Image,
  MAX_PIXELS_RULE,
  type Picture,
  type PixelData,
  whiteOf,
} from '../../image/image.js';

import { isWebImage, toImage, type WebImage } from '../../image/web.js';

import { TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { RunReport, Warned } from '../../pipeline/report.js';
import { inTurn } from '../../pipeline/turns.js';
import { warningsAbout } from '../../pipeline/unused.js';
import { expected } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { clamp, meanSquaredError } from '../../util/numbers.js';
import { between, checkOptions, oneOf, type Rule } from '../../util/rules.js';
import {
  SPARSIFY_RULES,
  type SparsifyOptions,
  type SparsifyReport,
  unusedInDecompressing,
} from './options.js';
import { sparsified } from './sparsify.js';

export interface CompressOptions extends SparsifyOptions {
  /** The step, in levels of 0-255, that stored values are rounded to. By default it follows the mask's own error. */
  step?: number;
}

export interface CompressReport extends SparsifyReport {
  /** The length of `bytes`. */
  size: number;
  bitsPerPixel: number;
  step: number;
}

export interface DecompressOptions extends TaskOptions {
  /** Data that claims more pixels than this is refused. It is 500 million by default. */
  maxPixels?: number;
  solver?: 'auto' | 'cg';
}

export const COMPRESS_RULES = { step: between(0.001, 1000), ...SPARSIFY_RULES } satisfies Record<
  keyof CompressOptions,
  Rule
>;
export const DECOMPRESS_RULES = {
  maxPixels: MAX_PIXELS_RULE,
  solver: oneOf(['auto', 'cg']),
  ...TASK_RULES,
} satisfies Record<keyof DecompressOptions, Rule>;

/** With a step of this many times the mask's own error, a bit buys as much in the values as in more pixels. */
const STEP_PER_ERROR = 2;

/** The file format loads on first use, so that a page that only restores does not fetch it. */
const codec = lazily(() => import('../../codec/lpd.js'));
/** The solver that rebuilds a picture loads on first use, for the same reason. */
const rebuilding = lazily(() => import('./rebuild.js'));

/**
 * Stores a picture as the few pixels from which diffusion rebuilds it: `sparsify`, then rounding and entropy
 * coding. It suits cartoons and depth maps; WebP does better on photographs.
 *
 * @example
 * const { bytes } = await compress(await readImage('depth.png'), { density: 0.02 });
 */
export async function compress(
  input: Image | WebImage,
  options: CompressOptions = {},
): Promise<{ bytes: Uint8Array; report: CompressReport }> {
  const started = performance.now();
  checkOptions(options, COMPRESS_RULES);
  const given = checkImage(isWebImage(input) ? await toImage(input) : input);
  const { free, original, rebuilt, report, working: image, range } = await sparsified(given, options);
  // How many of the stretched picture's levels make one of the caller's.
  const stretch = range ? whiteOf(given.data) / (range[1] - range[0]) : 1;
  const { width, height, channels, data } = image;

  const { alphaScale, rebuild } = await rebuilding();
  const area = width * height;
  const { planes, data: colours } = decorrelate(rebuilt);
  let largest = 0;
  for (const value of colours) largest = Math.max(largest, Math.abs(value));
  const finest = whiteOf(data) === 255 ? 0.5 : 1 / 514;
  const step = Math.fround(
    Math.max(
      options.step ? options.step * stretch : Math.max(finest, STEP_PER_ERROR * Math.sqrt(report.mse)),
      largest / 2 ** 28,
    ),
  );
  const values: number[] = [];
  for (let i = free.indexOf(0); i >= 0; i = free.indexOf(0, i + 1)) {
    for (let plane = 0; plane < planes; plane++) values.push(Math.round(colours[plane * area + i] / step));
  }
  const scale = alphaScale(image);
  const white = whiteOf(data);
  const alpha = hasAlpha(image)
    ? new Int32Array(area).map((_, i) => Math.round(scale * clamp(data[(i + 1) * channels - 1], 0, white)))
    : undefined;
  const sparse = {
    width,
    height,
    channels,
    range,
    type: given.data[Symbol.toStringTag],
    kept: free.map((isFree) => 1 - isFree),
    values: Int32Array.from(values),
    step,
    alpha,
  };
  const bytes = (await codec()).encodeLpd(sparse);

  const { backend, threads, device, signal } = options;
  const { planar } = await inTurn(signal, () => rebuild(sparse, { backend, threads, device, signal }));
  const sizes = {
    size: bytes.length,
    bitsPerPixel: (8 * bytes.length) / area,
    step: step / stretch,
    ...(range && { range }),
  };
  return {
    bytes,
    report: {
      ...report,
      mse: meanSquaredError(planar.data, original.data) / stretch ** 2,
      ...sizes,
      milliseconds: performance.now() - started,
    },
  };
}

/** Rebuilds what `compress` stored, in its own size, channels and type. */
export async function decompress(
  bytes: Uint8Array | ArrayBuffer,
  options: DecompressOptions = {},
): Promise<{ image: Picture<PixelData, Channels>; report: RunReport & Warned & { model: string } }> {
  const started = performance.now();
  checkOptions(options, DECOMPRESS_RULES);
  const tag = (bytes as Uint8Array)?.[Symbol.toStringTag] as string;
  if (tag !== 'Uint8Array' && tag !== 'ArrayBuffer')
    throw expected('a Uint8Array', 'bytes', bytes, 'invalid-data');
  const copy = new Uint8Array(bytes).slice();
  const { decodeLpd } = await codec();
  const { rebuild } = await rebuilding();
  const sparse = decodeLpd(copy, options.maxPixels);
  const { image, report } = await inTurn(options.signal, () => rebuild(sparse, options));
  return {
    image: image as Picture<PixelData, Channels>,
    report: {
      model: 'diffusion',
      ...report,
      warnings: warningsAbout(options, unusedInDecompressing(options)),
      milliseconds: performance.now() - started,
    },
  };
}
