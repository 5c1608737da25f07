// Recognises a file's format by its content. An error's message is the cause and the fix, without the file's name.

import { codec } from '#codec';
import type { Picture } from '../image/image.js';
import { farRangeOf } from '../image/range.js';
import { messageOf } from '../util/errors.js';
import { withNotice } from './codec.js';
import { decodeBmp, isBmp } from './formats/bmp.js';
import { openFits } from './formats/fits/read.js';
import type { Pages } from './formats/format.js';
import { decodeGif } from './formats/gif.js';
import { decodeHeif } from './formats/heif/read.js';
import { decodeJpeg } from './formats/jpeg/read.js';
import { decodeNetpbm, isNetpbm } from './formats/netpbm/read.js';
import { decodePng } from './formats/png/read.js';
import { SIGNATURES, startOf } from './formats/signatures.js';
import { CAMERA_RAW, openTiff } from './formats/tiff/read.js';
import { decodeWebp } from './formats/webp.js';
import { readHeader } from './metadata/directory.js';
import { type ByteSource, damaged } from './source.js';

type Decoder = (bytes: Buffer, maxPixels?: number) => Picture | Promise<Picture>;

const RAW_SIGNATURE = /^(II\*\0[\s\S]{4}CR|IIR[OS]|MMOR|IIU\0|FUJIFILM|[\s\S]{4}ftypcrx )/;
const DECODERS: readonly [RegExp, Decoder][] = [
  [SIGNATURES.PNG, decodePng],
  [SIGNATURES.JPEG, decodeJpeg],
  [SIGNATURES.WebP, decodeWebp],
  [SIGNATURES.HEIF, decodeHeif],
  [SIGNATURES.GIF, decodeGif],
];

/** The codec reads some more formats, such as SVG. For any other, its error lists those that can be read. */
const decodeOther: Decoder = (bytes, maxPixels) => codec.decode(bytes, maxPixels).then(withNotice);

async function pagesIn(source: ByteSource, maxPixels: number | undefined): Promise<Pages> {
  if (source.size === 0) throw new Error('the file is empty');
  const start = startOf(source);
  const text = start.toString('latin1');
  if (text.startsWith('\x89LPD')) throw new Error('it is a .lpd file; open it with "limpid decompress"');
  // sharp would read only the thumbnail of these.
  if (RAW_SIGNATURE.test(text)) throw new Error(CAMERA_RAW);
  if (text.startsWith('SIMPLE  =')) return openFits(source, maxPixels);
  const header = readHeader(source);
  if (header) return openTiff(source, header, maxPixels);
  const known = DECODERS.find(([signature]) => signature.test(text))?.[1];
  const decode: Decoder = known ?? (isNetpbm(start) ? decodeNetpbm : isBmp(start) ? decodeBmp : decodeOther);
  return { channels: [0], read: async () => decode(await source.load(0, source.size), maxPixels) };
}

/** How Node's Buffer, and the one for browsers, word a read past the end. */
const PAST_END = /ERR_OUT_OF_RANGE|ERR_BUFFER_OUT_OF_BOUNDS|beyond buffer length/;

function explained(error: unknown): never {
  const isPastEnd = PAST_END.test((error as { code?: string }).code ?? messageOf(error));
  throw isPastEnd ? damaged('a part of it ends too soon') : error;
}

function withRange(picture: Picture): Picture {
  const range = farRangeOf(picture);
  return range ? { ...picture, metadata: { ...picture.metadata, range } } : picture;
}

export async function openPages(source: ByteSource, maxPixels?: number): Promise<Pages> {
  const { channels, read } = await pagesIn(source, maxPixels).catch(explained);
  return { channels, read: (index) => read(index).then(withRange, explained) };
}

/** The picture of a file that has only one. */
export async function onlyPicture(source: ByteSource, maxPixels?: number): Promise<Picture> {
  const { channels, read } = await openPages(source, maxPixels);
  if (channels.length === 1) return read(0);
  throw new Error(
    `it has ${channels.length} pages or frames (or channels that are no colours), and one is wanted; split it, or in a program use readPages`,
  );
}
