// `#codec` for the app: the browser's own decoders and encoders, kept from converting any colour.
import { md5 } from '@noble/hashes/legacy.js';
import { Unzlib, zlibSync } from 'fflate';
import { withChannels } from '../../image/channels.js';
import { checkPixelCount, type Picture } from '../../image/image.js';
import { toImage, toImageData } from '../../image/web.js';
import type { Codec, Decoded } from '../../node/formats/format.js';
import { SIGNATURE, segmentsOf } from '../../node/formats/jpeg/segments.js';
import { chunksOf, PALETTE } from '../../node/formats/png/chunks.js';
import { damaged } from '../../node/source.js';
import { messageOf } from '../../util/errors.js';
import { encodePng, exactPng } from './png.js';

/** Only grey if `isGrey`, and with alpha only if some of it is not opaque. */
async function byBrowser(bytes: Buffer, isGrey: boolean): Promise<Picture> {
  const settings = { colorSpaceConversion: 'none', premultiplyAlpha: 'none' } as const;
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]), settings).catch((cause) => {
    throw damaged(messageOf(cause));
  });
  return withoutSpare(await toImage(bitmap).finally(() => bitmap.close()), isGrey);
}

export function withoutSpare(rgba: Picture, isGrey: boolean): Picture {
  let isOpaque = true;
  for (let i = 3; i < rgba.data.length && isOpaque; i += 4) isOpaque = rgba.data[i] === 255;
  return withChannels(rgba, [...(isGrey ? [0] : [0, 1, 2]), ...(isOpaque ? [] : [3])]);
}

async function decodePng(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const header = chunksOf(bytes).chunks[0].data;
  const [bits, kind] = header.subarray(8);
  checkPixelCount({ width: header.readUInt32BE(0), height: header.readUInt32BE(4) }, maxPixels);
  return bits === 16 || kind > PALETTE ? exactPng(bytes) : byBrowser(bytes, kind === 0);
}

async function decodeJpeg(bytes: Buffer): Promise<Decoded> {
  const { segments } = segmentsOf(bytes);
  const colours = segments.find(({ marker }) => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker))
    ?.data[5];
  const parts = segments
    .filter(({ data }) => data.toString('latin1', 0, SIGNATURE.icc.length) === SIGNATURE.icc)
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

async function byCanvas(picture: Picture, name: string, quality: number): Promise<Buffer> {
  const [canvas, type] = [new OffscreenCanvas(picture.width, picture.height), `image/${name.toLowerCase()}`];
  canvas.getContext('2d')?.putImageData(toImageData(picture), 0, 0);
  const blob = await canvas.convertToBlob({ type, quality });
  if (blob.type !== type) throw new Error(`this browser cannot write ${name}; choose another format`);
  return Buffer.from(await blob.arrayBuffer());
}

export const codec: Codec = {
  async decode(bytes, maxPixels) {
    if (bytes[0] === 0xff) return decodeJpeg(bytes);
    return {
      picture: await (bytes[0] === 0x89 ? decodePng(bytes, maxPixels) : byBrowser(bytes, false)),
      header: {},
    };
  },
  png: encodePng,
  jpeg: (picture, quality) => byCanvas(picture, 'JPEG', quality / 100),
  webp: (picture, quality = 100) => byCanvas(picture, 'WebP', quality / 100),
  deflate: (bytes) => Buffer.from(zlibSync(bytes)),
  inflate(bytes, most) {
    const parts: Buffer[] = [];
    let length = 0;
    const stream = new Unzlib((part) => {
      length += part.length;
      if (length > most) throw damaged('a text is too large');
      parts.push(Buffer.from(part));
    });
    // In pieces, each of which grows a thousand times at most.
    for (let at = 0; at < bytes.length; at += 4096)
      stream.push(bytes.subarray(at, at + 4096), at + 4096 >= bytes.length);
    return Buffer.concat(parts);
  },
  md5: (bytes) => Buffer.from(md5(bytes)).toString('hex'),
};
