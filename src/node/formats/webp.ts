// WebP's chunks.

import { codec } from '#codec';
import type { Picture } from '../../image/image.js';
import { encodeExif } from '../metadata/exif.js';
import { Gathered } from '../metadata/gathered.js';
import { cutShort } from '../source.js';
import type { Carried } from './format.js';
import { DEFAULT_QUALITY, type Format, onePicture, type Settings } from './format.js';

interface Chunk {
  readonly type: string;
  readonly data: Uint8Array;
}

const PIXEL_CHUNKS = ['ALPH', 'VP8 ', 'VP8L'];
const LAYOUT_CHUNKS = ['VP8X', 'ANIM', 'ANMF'];
const FLAGS = { icc: 0x20, alpha: 0x10, exif: 0x08, xmp: 0x04 };

function chunksOf(bytes: Buffer): { chunks: Chunk[]; rest: Buffer } {
  const [chunks, length] = [[] as Chunk[], Math.min(bytes.length, 8 + bytes.readUInt32LE(4))];
  for (let at = 12; at + 8 <= length; ) {
    const end = at + 8 + bytes.readUInt32LE(at + 4);
    if (end > length) throw cutShort();
    chunks.push({ type: bytes.toString('latin1', at, at + 4), data: bytes.subarray(at + 8, end) });
    at = end + (end % 2);
  }
  return { chunks, rest: bytes.subarray(length) };
}

function encodeChunk({ type, data }: Chunk): Buffer {
  const bytes = Buffer.alloc(8 + data.length + (data.length % 2));
  bytes.write(type, 'latin1');
  bytes.writeUInt32LE(data.length, 4);
  bytes.set(data, 8);
  return bytes;
}

export async function decodeWebp(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const [{ chunks, rest }, found] = [chunksOf(bytes), new Gathered()];
  const { picture } = await codec.decode(bytes, maxPixels);
  if (chunks.some(({ type }) => type === 'VP8L')) found.facts.storage = { format: 'WebP', lossless: true };
  for (const { type, data: view } of chunks) {
    if (PIXEL_CHUNKS.includes(type) || LAYOUT_CHUNKS.includes(type)) continue;
    const [data, name] = [Buffer.from(view), `the ${JSON.stringify(type)} chunk`];
    if (type === 'ICCP') found.facts.icc = data;
    else if (type === 'EXIF') found.addExif(data);
    else if (type === 'XMP ') found.addXmp(data);
    else if (type === 'C2PA') found.loseOutdated('the content credentials');
    else found.addExtra({ format: 'WebP', id: type, name, data });
  }
  if (rest.some(Boolean)) found.lose('the data after the picture', 'it is no part of WebP');
  return found.attachTo(picture);
}

async function encodeWebp(picture: Picture, metadata: Carried, { quality }: Settings): Promise<Buffer> {
  const { icc, exif, xmp, extras, storage } = metadata;
  const bare = await codec.webp(picture, quality ?? (storage?.lossless ? undefined : DEFAULT_QUALITY));
  if (!icc && !exif && !xmp && extras.length === 0) return bare;
  const pixels = chunksOf(bare).chunks.filter(({ type }) => PIXEL_CHUNKS.includes(type));
  // A lossless stream tells of its alpha in a bit of its own header.
  const alpha = pixels.some(({ type, data }) => type === 'ALPH' || (type === 'VP8L' && data[4] & 0x10));
  const layout = Buffer.alloc(10);
  for (const [name, value] of Object.entries({ icc, alpha, exif, xmp }))
    if (value) layout[0] |= FLAGS[name as keyof typeof FLAGS];
  layout.writeUIntLE(picture.width - 1, 4, 3);
  layout.writeUIntLE(picture.height - 1, 7, 3);
  const chunks = [
    { type: 'VP8X', data: layout },
    { type: 'ICCP', data: icc },
    ...pixels,
    { type: 'EXIF', data: exif && encodeExif(exif) },
    { type: 'XMP ', data: xmp },
    ...extras.map(({ id, data }) => ({ type: id, data })),
  ].filter((chunk): chunk is Chunk => chunk.data !== undefined);
  return encodeChunk({
    type: 'RIFF',
    data: Buffer.concat([Buffer.from('WEBP'), ...chunks.map(encodeChunk)]),
  });
}

export const WEBP: Format = {
  name: 'WebP',
  extensions: ['webp'],
  bits: 8,
  alpha: true,
  colours: 3,
  holds: ['icc', 'exif', 'xmp', 'resolution'],
  needsExifFor: () => true,
  open: onePicture(encodeWebp),
};
