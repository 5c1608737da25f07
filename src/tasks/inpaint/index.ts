import { checkTexture, isTexture } from '../../backends/webgpu/textures.js';
import { grown } from '../../image/distance.js';
import { checkShape, type Image, isFloat, type Picture } from '../../image/image.js';
import { checkMaskSize, checkSomeKnown, holesOf } from '../../image/mask.js';
import { noDataTest, rangeFor } from '../../image/range.js';
import { hiddenPixels } from '../../image/transparency.js';
import { isWebImage, toImage } from '../../image/web.js';
import { call } from '../../pipeline/call.js';
import type { Input, Output } from '../../pipeline/options.js';
import type { TextureSource } from '../../pipeline/texture-source.js';
import { withWarnings } from '../../pipeline/unused.js';
import { LimpidError } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { chooseInpainter, type InpaintOptions, type InpaintReport } from './options.js';
import { unusedInInpainting } from './unused.js';

/** It loads on first use, so that a page that only denoises does not fetch it. */
const planning = lazily(() => import('./wrapped.js'));

/** The picture, with its no-data tag set to what marks its holes. */
export function tagged(
  picture: Picture,
  { mask, missing }: Pick<InpaintOptions, 'mask' | 'missing'>,
): Picture {
  const { data, metadata } = picture;
  const hasNaN = !mask && metadata?.noData === undefined && isFloat(data) && data.includes(Number.NaN);
  const noData = missing ?? (hasNaN ? Number.NaN : undefined);
  return noData === undefined ? picture : { ...picture, metadata: { ...metadata, noData } };
}

/** Adds the pixels that have no data. */
function withGaps(holes: Uint8Array, picture: Picture): Uint8Array {
  const lacksData = noDataTest(picture);
  return lacksData ? holes.map((hole, i) => hole || +lacksData(i * picture.channels)) : holes;
}

/** The holes that a mask marks. They are undefined if it is a texture, which cannot be read at once. */
function holesMarked(picture: Picture | GPUTexture, mask: Image | GPUTexture): Uint8Array | undefined {
  if (!isTexture(mask)) return holesOf(mask, picture);
  if (!isTexture(picture))
    throw new LimpidError(
      'invalid-option',
      'A mask can be a texture only if the image is one; give it as an image',
    );
  checkMaskSize(checkTexture(mask, 'mask', 'TEXTURE_BINDING'), picture);
  return undefined;
}

/** The holes of a picture that has no mask: its transparent pixels. */
function holesHidden(picture: Picture, mayHaveNone: boolean): Uint8Array {
  const hidden = hiddenPixels(picture);
  if (hidden || mayHaveNone) return hidden ?? new Uint8Array(picture.width * picture.height);
  throw new LimpidError(
    'invalid-image',
    'There is no mask and the image has no transparent pixels; give a mask that is white where to fill (--mask FILE), or the value that marks holes as missing (--missing VALUE)',
  );
}

/**
 * Fills the pixels that a mask marks, from those around them. All others stay as they are, to the bit. Thin
 * holes minimise a learned prior (Ochs, Chen, Brox, Pock 2014). Wide ones get texture, as each of their patches is made
 * like a known one (Wexler, Shechtman, Irani 2007).
 *
 * @example
 * const { image } = await inpaint(await readImage('scan.png'), { mask: await readImage('scratches.png') });
 */
export async function inpaint<Given extends Input>(
  input: Given,
  options: InpaintOptions = {},
): Promise<{ image: Output<Given>; report: InpaintReport }> {
  const method = chooseInpainter(options);
  options.signal?.throwIfAborted();
  // Canvases are read here and now, and arrays are copied before anything is awaited.
  const given = [input, options.mask].map((each) => (isWebImage(each) ? toImage(each) : each));
  const [picture, mask] = (
    given.some((each) => each instanceof Promise) ? await Promise.all(given) : given
  ) as [Image | GPUTexture, (Image | GPUTexture)?];
  const { missing, grow = 0 } = options;
  if (isTexture(picture) && missing !== undefined)
    throw new LimpidError(
      'invalid-option',
      'A texture has no missing value; give a mask, or make the holes transparent',
    );
  const withTag = isTexture(picture) ? picture : tagged(checkShape(picture), options);
  const lacksData = !isTexture(withTag) && withTag.metadata?.noData !== undefined;
  const widened = (found: Uint8Array): Uint8Array => grown(found, picture.width, grow);
  let holes = mask && holesMarked(withTag, mask);
  if (holes) holes = widened(missing === undefined ? holes : withGaps(holes, withTag as Picture));
  const marked = holes;
  const result = await call(withTag, options, {
    rangeOf: (whole) => rangeFor(whole, { adapts: !!options.like, ignored: () => marked }),
    // A pixel without data is transparent by now.
    ignoredIn: (working) => (holes ??= widened(holesHidden(working, missing !== undefined))),
    async run(source, _, sink) {
      holes ??= widened(await (source as TextureSource).holes(mask as GPUTexture | undefined));
      checkSomeKnown(holes, source.whole);
      return (await planning()).fillAround(
        { source, sink, holes, isOpaque: !mask },
        method,
        { ...options, onProgress: source.options.onProgress },
        lacksData,
      );
    },
  });
  const { isTileSizeIgnored = true, ...details } = result.report;
  const { image, report } = withWarnings(
    { ...result, report: details },
    options,
    unusedInInpainting(picture, options, method, isTileSizeIgnored),
  );
  if (isTexture(picture) || picture.metadata === (withTag as Picture).metadata)
    return { image: image as Output<Given>, report };
  const { metadata: _, ...pixels } = image as Picture;
  return {
    image: { ...pixels, ...(picture.metadata && { metadata: picture.metadata }) } as Output<Given>,
    report,
  };
}
