// Reads and writes WebP's chunks. The codec handles the pixels.

import { codec } from '#codec';
import type { Picture } from '../../image/image.js';
import { MetadataCollector } from '../metadata/collector.js';
import { encodeExif } from '../metadata/exif.js';
import { usableProfile } from '../metadata/profile.js';
import { cutShort } from '../source.js';
import {
  DEFAULT_QUALITY,
  type Format,
  onePicture,
  type Settings,
  severalFrames,
  type WritableMetadata,
} from './format.js';

interface Chunk {
  readonly type: string;
  readonly data: Uint8Array;
}

const PIXEL_CHUNKS = ['ALPH', 'VP8 ', 'VP8L'];
const LAYOUT_CHUNKS = ['VP8X', 'ANIM', 'ANMF'];
const FLAGS = { icc: 0x20, alpha: 0x10, exif: 0x08, xmp: 0x04 };

function chunksOf(bytes: Buffer): { chunks: Chunk[]; rest: Buffer } {
  const chunks = [] as Chunk[];
  const length = Math.min(bytes.length, 8 + bytes.readUInt32LE(4));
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
  const { chunks, rest } = chunksOf(bytes);
  const frames = chunks.filter(({ type }) => type === 'ANMF').length;
  if (frames > 1) throw severalFrames(frames);
  const collector = new MetadataCollector();
  const { picture } = await codec.decode(bytes, maxPixels);
  if (chunks.some(({ type }) => type === 'VP8L'))
    collector.fields.storage = { format: 'WebP', lossless: true };
  for (const { type, data: view } of chunks) {
    if (PIXEL_CHUNKS.includes(type) || LAYOUT_CHUNKS.includes(type)) continue;
    const data = Buffer.from(view);
    const name = `the ${JSON.stringify(type)} chunk`;
    if (type === 'ICCP') collector.fields.icc = data;
    else if (type === 'EXIF') collector.addExif(data);
    else if (type === 'XMP ') collector.addXmp(data);
    else if (type === 'C2PA') collector.loseOutdated('the content credentials');
    else collector.addExtra({ format: 'WebP', id: type, name, data });
  }
  if (rest.some(Boolean)) collector.lose('the data after the picture', 'it is no part of WebP');
  return collector.attachTo(picture);
}

async function encodeWebp(
  picture: Picture,
  metadata: WritableMetadata,
  { quality, warn }: Settings,
): Promise<Buffer> {
  const { exif, xmp, extras, storage } = metadata;
  const icc = usableProfile(metadata.icc, 3, warn);
  const bare = await codec.webp(picture, quality ?? (storage?.lossless ? undefined : DEFAULT_QUALITY));
  if (!icc && !exif && !xmp && extras.length === 0) return bare;
  const pixels = chunksOf(bare).chunks.filter(({ type }) => PIXEL_CHUNKS.includes(type));
  // A lossless stream marks its alpha in a bit of its own header.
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
  lossy: true,
  alpha: true,
  colours: 3,
  holds: ['icc', 'exif', 'xmp', 'resolution'],
  needsExifFor: () => true,
  open: onePicture(encodeWebp),
};
