import { checkImage, copyImage, type Image, type Picture, whiteOf } from '../../image/image.js';
import type { Range } from '../../image/metadata.js';
import { fillFromPlanar } from '../../image/planes.js';
import { rangeFor } from '../../image/range.js';
import { isWebImage, toImage, type WebImage } from '../../image/web.js';
import { fillFromWorking, toWorking } from '../../image/working.js';
import { inTurn } from '../../pipeline/turns.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';
import type { Sparsified } from './find.js';
import { SPARSIFY_RULES, type SparsifyOptions, type SparsifyReport } from './options.js';

/** It loads on first use, so that a page that only restores does not fetch it. */
const finding = lazily(() => import('./find.js'));

/** Finds the mask and its values in `working`: a copy of the picture, stretched to `range` if it needs that. */
export async function sparsified(
  picture: Picture,
  options: SparsifyOptions,
): Promise<Sparsified & { working: Picture; range?: Range }> {
  const range = rangeFor(picture, { adapts: true });
  const working = range ? toWorking({ ...picture, metadata: {} }, range) : copyImage(picture);
  const found = await inTurn(options.signal, async () => (await finding()).findSparse(working, options));
  return { ...found, working, range };
}

/**
 * Finds the few pixels, and the values for them, from which diffusion best rebuilds a picture (Ochs, Chen, Brox,
 * Pock 2014). `image` is that rebuilt picture in floats, and `mask` is white everywhere else, so
 * `inpaint(image, { mask, model: 'diffusion' })` needs only the kept pixels to make it again.
 *
 * @example
 * const { image, mask } = await sparsify(await readImage('portrait.png'), { density: 0.05 });
 */
export async function sparsify(
  input: Image | WebImage,
  options: SparsifyOptions = {},
): Promise<{ image: Picture<Float32Array>; mask: Picture<Uint8Array>; report: SparsifyReport }> {
  checkOptions(options, SPARSIFY_RULES);
  const picture = checkImage(isWebImage(input) ? await toImage(input) : input);
  const white = whiteOf(picture.data);
  // What a file said of its range and its gaps is in the old units, which only floats keep.
  const metadata =
    white === 1
      ? picture.metadata
      : picture.metadata && { ...picture.metadata, range: undefined, noData: undefined };
  const image = {
    ...picture,
    ...(metadata && { metadata }),
    data: new Float32Array(picture.data).map((value) => value / white),
  };
  const { free, rebuilt, report, working, range } = await sparsified(picture, options);
  fillFromPlanar(range ? working : image, rebuilt.data);
  if (range) {
    fillFromWorking(image, working, [range[0] / white, range[1] / white]);
    Object.assign(report, { range, mse: report.mse * ((range[1] - range[0]) / white) ** 2 });
  }
  return {
    image,
    mask: { width: image.width, height: image.height, channels: 1, data: free.map((value) => 255 * value) },
    report,
  };
}
