// `#codec` for Node: sharp and zlib.
import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { deflate, inflate } from 'node:zlib';
import type { Codec } from '../files/codec.js';
import { decodeHeic } from './heic.js';
import { decodePixels, decodeTiff, encoderOf } from './sharp.js';

export const codec: Codec = {
  decode: decodePixels,
  decodeHeic,
  decodeTiff,
  png: async (picture) => (await encoderOf(picture)).png({ adaptiveFiltering: true }).toBuffer(),
  jpeg: async (picture, quality) =>
    (await encoderOf(picture))
      .jpeg({ quality, chromaSubsampling: quality < 90 ? '4:2:0' : '4:4:4' })
      .toBuffer(),
  webp: async (picture, quality) =>
    (await encoderOf(picture)).webp(quality ? { quality } : { lossless: true, exact: true }).toBuffer(),
  avif: async (picture, quality, bitdepth) =>
    (await encoderOf(picture)).avif({ quality, lossless: !quality, bitdepth }).toBuffer(),
  deflate: (bytes) => promisify(deflate)(bytes),
  inflate: (bytes, limit) => promisify(inflate)(bytes, { maxOutputLength: limit }),
  hash: (algorithm, content) => createHash(algorithm).update(content).digest('hex'),
};
