// `#codec` for browsers: the browser's own decoders and encoders, kept from converting any colour.

import { md5, sha1 } from '@noble/hashes/legacy.js';
import { decode as decodeExactly } from 'fast-png';
import { Unzlib } from 'fflate';
import { withChannels } from '../../image/channels.js';
import type { Picture } from '../../image/image.js';
import type { JpegCoding } from '../../image/jpeg-coding.js';
import { toImage, toImageData } from '../../image/web.js';
import type { Codec, Decoded } from '../codec.js';
import { jpegCodingOf } from '../formats/jpeg/header.js';
import { frameOf, hasSignature, SIGNATURE, segmentsOf } from '../formats/jpeg/segments.js';
import { chunksOf, GREY, PALETTE } from '../formats/png/chunks.js';
import { undecodable } from '../source.js';
import { encodeGreyJpeg } from './grey-jpeg.js';
import { deflate, encodePng } from './png.js';
import { undoLzw, undoPackBits } from './unpack.js';

/** The result has one colour if `isGrey`, and has alpha only if some of it is not opaque. */
async function byBrowser(bytes: Buffer, isGrey: boolean): Promise<Picture> {
  const settings = { colorSpaceConversion: 'none', premultiplyAlpha: 'none' } as const;
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]), settings).catch(undecodable);
  return withoutUnusedChannels(await toImage(bitmap).finally(() => bitmap.close()), isGrey);
}

function withoutUnusedChannels(rgba: Picture, isGrey: boolean): Picture {
  let isOpaque = true;
  for (let i = 3; i < rgba.data.length && isOpaque; i += 4) isOpaque = rgba.data[i] === 255;
  return withChannels(rgba, [...(isGrey ? [0] : [0, 1, 2]), ...(isOpaque ? [] : [3])]);
}

/** The caller has checked the size. */
async function decodePng(bytes: Buffer): Promise<Picture> {
  const [bits, kind] = chunksOf(bytes).chunks[0].data.subarray(8);
  if (bits < 16 && kind <= PALETTE) return byBrowser(bytes, kind === GREY);
  // A canvas has only 8 bits, and premultiplies alpha.
  const { width, height, channels, data } = decodeExactly(bytes);
  return { width, height, channels, data };
}

async function decodeJpeg(bytes: Buffer): Promise<Decoded> {
  const { segments } = segmentsOf(bytes);
  const colours = frameOf(segments)?.components.length;
  const parts = segments
    .filter((each) => hasSignature(each, SIGNATURE.icc))
    .map(({ data }) => data.subarray(SIGNATURE.icc.length))
    .sort((a, b) => a[0] - b[0]);
  return {
    picture: await byBrowser(bytes, colours === 1),
    header:
      parts.length > 0 && parts.length === parts[0][1]
        ? { icc: Buffer.concat(parts.map((part) => part.subarray(2))) }
        : {},
    ...(colours === 4 && { conversion: 'it was converted from CMYK to sRGB' }),
  };
}

const LACKS_FORMAT =
  'it is no picture that this browser can read; if it is one, such as HEIC or JPEG XL, save it as PNG, JPEG or TIFF first';

/** Of the formats that we cannot take apart, a browser gives only what it would show. */
const asShown = async (bytes: Buffer): Promise<Decoded> => ({
  picture: withoutUnusedChannels(
    await toImage(new Blob([bytes as BlobPart])).catch(() => Promise.reject(new Error(LACKS_FORMAT))),
    false,
  ),
  header: {},
  conversion:
    'the browser read it as 8-bit sRGB, so more bits, more frames, HDR and its metadata are lost; the command keeps them',
});

const cannotWrite = (name: string): Error =>
  new Error(`this browser cannot write ${name}; choose another format`);

const NEEDS_LIBTIFF =
  'a browser reads no TIFF that has JPEG, WebP or fax compression, or is CMYK or Lab; use the command, or save it again as RGB or grey, with Deflate';

async function byCanvas(picture: Picture, name: string, quality: number): Promise<Buffer> {
  const canvas = new OffscreenCanvas(picture.width, picture.height);
  const type = `image/${name.toLowerCase()}`;
  canvas.getContext('2d')?.putImageData(toImageData(picture), 0, 0);
  const blob = await canvas.convertToBlob({ type, quality });
  if (blob.type !== type) throw cannotWrite(name);
  return Buffer.from(await blob.arrayBuffer());
}

export const codec: Codec = {
  async decode(bytes) {
    const start = bytes.toString('latin1', 0, 12);
    if (start.startsWith('\xff\xd8')) return decodeJpeg(bytes);
    if (start.startsWith('\x89PNG\r\n')) return { picture: await decodePng(bytes), header: {} };
    return /^GIF8|^RIFF.{4}WEBP/s.test(start)
      ? { picture: await byBrowser(bytes, false), header: {} }
      : asShown(bytes);
  },
  decodeHeic: asShown,
  decodeTiff: () => Promise.reject(new Error(NEEDS_LIBTIFF)),
  png: encodePng,
  unpackers: { lzw: undoLzw, packBits: undoPackBits },
  hidesGaps: true,
  async jpeg(picture, quality) {
    if (picture.channels > 1) return byCanvas(picture, 'JPEG', quality / 100);
    // The browser's own table for that quality is read from a file of one pixel.
    const pixel = await byCanvas(
      { width: 1, height: 1, channels: 1, data: new Uint8Array(1) },
      'JPEG',
      quality / 100,
    );
    return encodeGreyJpeg(picture, (jpegCodingOf(segmentsOf(pixel).segments, 1) as JpegCoding).tables[0]);
  },
  webp: (picture, quality = 100) => byCanvas(picture, 'WebP', quality / 100),
  avif: () => Promise.reject(cannotWrite('AVIF')),
  deflate,
  // DecompressionStream refuses bytes after the stream's end, which zlib allows and some files have.
  async inflate(bytes, limit) {
    const parts: Buffer[] = [];
    let length = 0;
    const stream = new Unzlib((part) => {
      length += part.length;
      if (length > limit) throw new Error('compressed data are longer than they should be');
      parts.push(Buffer.from(part));
    });
    // Each small piece grows a thousand times at most, so the limit is noticed before much memory is used.
    for (let at = 0; at < bytes.length; at += 4096)
      stream.push(bytes.subarray(at, at + 4096), at + 4096 >= bytes.length);
    return Buffer.concat(parts);
  },
  hash: (algorithm, content) => Buffer.from({ md5, sha1 }[algorithm](content)).toString('hex'),
};
