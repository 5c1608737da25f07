// What PNG, JPEG and WebP need of the platform. The web app has its own, and so shares all that concerns metadata.
import { createHash } from 'node:crypto';
import { deflateSync, inflateSync } from 'node:zlib';
import type { Codec } from './formats/format.js';
import { decodePixels, encoderOf } from './sharp.js';

export const codec: Codec = {
  decode: decodePixels,
  png: async (picture) => (await encoderOf(picture)).png({ adaptiveFiltering: true }).toBuffer(),
  jpeg: async (picture, quality) =>
    (await encoderOf(picture))
      .jpeg({ quality, chromaSubsampling: quality < 90 ? '4:2:0' : '4:4:4' })
      .toBuffer(),
  webp: async (picture, quality) =>
    (await encoderOf(picture)).webp(quality ? { quality } : { lossless: true, exact: true }).toBuffer(),
  deflate: (bytes) => deflateSync(bytes),
  inflate: (bytes, most) => inflateSync(bytes, { maxOutputLength: most }),
  md5: (bytes) => createHash('md5').update(bytes).digest('hex'),
};
