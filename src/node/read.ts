import { readFile } from 'node:fs/promises';
import type { Sharp, Metadata as SharpMetadata } from 'sharp';
import { checkPixelCount, MAX_PIXELS_RULE, type Metadata, type Picture } from '../image/image.js';
import { messageOf } from '../util/errors.js';
import { checkOptions } from '../util/rules.js';
import { fileError, loadSharp, type Path } from './files.js';
import { decodeNetpbm, isNetpbm } from './netpbm.js';
import { pngFrames } from './png.js';
import { firstDirectory, uprightExif } from './tiff.js';

export interface ReadOptions {
  /** A file whose header claims more pixels is refused before it is decoded. It is 500 million by default. */
  maxPixels?: number;
}

const [SUBFILE_TYPE, DNG_VERSION] = [254, 50706];
const RAW_SIGNATURE = /^(II\*\0[\s\S]{4}CR|IIR[OS]|MMOR|IIU\0|FUJIFILM|[\s\S]{4}ftypcrx )/;
const TYPES = { uchar: Uint8Array, ushort: Uint16Array, float: Float32Array };

/** Formats that sharp would fail on obscurely, or worse, of which it would read only a thumbnail. */
function refuseByContent(bytes: Buffer): void {
  if (bytes.length === 0) throw new Error('the file is empty');
  const [start, tags] = [bytes.toString('latin1', 0, 32), firstDirectory(bytes)];
  if (start.startsWith('\x89LPD')) throw new Error('it is a .lpd file; open it with "limpid decompress"');
  if (RAW_SIGNATURE.test(start) || tags.has(DNG_VERSION) || tags.get(SUBFILE_TYPE)?.value === 1) {
    throw new Error('it is a camera raw file; develop it to a 16-bit TIFF first');
  }
  if (/^[\s\S]{4}ftyp(hei[cxms]|hev[cx])/.test(start))
    throw new Error('it is HEIC, which cannot be decoded here; convert it to JPEG or PNG first');
}

function undecodable(error: unknown): never {
  const message = messageOf(error);
  if (message.includes('unsupported image format')) {
    throw new Error(
      'it is not a JPEG, PNG, WebP, AVIF, TIFF, GIF, PGM or PPM picture; convert it to one of those',
    );
  }
  throw new Error(`it is damaged or cannot be decoded (${message}); save it again as PNG`);
}

async function samplesOf(
  decoder: Sharp,
  { depth, channels, space }: SharpMetadata,
  converts: boolean,
): Promise<Picture> {
  if (!Object.hasOwn(TYPES, depth))
    throw new Error(`its samples are of type ${depth}; convert it to 8 or 16 bits, or to floats`);
  // sharp drops the alpha of grey unless it has 16 bits, so that goes by way of RGBA.
  const viaColour = channels === 2 && depth !== 'ushort';
  const own = converts || viaColour ? (depth === 'ushort' ? 'rgb16' : 'srgb') : space;
  const { data, info } = await decoder
    .toColourspace(own)
    .raw({ depth })
    .toBuffer({ resolveWithObject: true })
    .catch(undecodable);
  const samples = new TYPES[depth as keyof typeof TYPES](new Uint8Array(data).buffer);
  const { width, height } = info;
  return viaColour
    ? { width, height, channels, data: samples.filter((_, i) => i % 4 >= 2) }
    : { width, height, channels: info.channels, data: samples };
}

/** @internal A file's bytes as a picture. An error's message is the cause and the fix, without the file's name. */
export async function decodeImage(bytes: Buffer, { maxPixels }: ReadOptions = {}): Promise<Picture> {
  refuseByContent(bytes);
  if (isNetpbm(bytes)) return decodeNetpbm(bytes, maxPixels);
  const sharp = await loadSharp();
  const settings = { autoOrient: true, limitInputPixels: false };
  const header = await sharp(bytes, settings).metadata().catch(undecodable);
  checkPixelCount(header, maxPixels);
  const pages = header.format === 'png' ? pngFrames(bytes) : (header.pages ?? 1);
  if (pages > 1) throw new Error(`it has ${pages} pages or frames; split it into single pictures first`);
  const converts = !['b-w', 'grey16', 'srgb', 'rgb', 'rgb16', 'scrgb'].includes(header.space);
  const picture = await samplesOf(sharp(bytes, { ...settings, ignoreIcc: !converts }), header, converts);
  const metadata: Metadata = {
    ...(header.icc && !converts && { icc: header.icc }),
    ...(header.exif && { exif: uprightExif(header.exif) }),
    // XMP may repeat the orientation, which a viewer would then apply a second time.
    ...(header.xmp && {
      xmp: Buffer.from(header.xmp.toString().replace(/(tiff:Orientation(?:="|='|>))[2-8]/g, '$11')),
    }),
    ...(converts && { notice: `it was converted from ${header.space.toUpperCase()} to sRGB` }),
  };
  return Object.keys(metadata).length > 0 ? { ...picture, metadata } : picture;
}

/**
 * Reads a file, or a file's bytes, by its content. It comes back upright, in its own colour space, depth
 * and channels. Its profile and EXIF ride in `metadata`, through any task, to `writeImage`.
 */
export async function readImage(source: Path | Uint8Array, options: ReadOptions = {}): Promise<Picture> {
  checkOptions(options, { maxPixels: MAX_PIXELS_RULE });
  try {
    return await decodeImage(
      source instanceof Uint8Array ? Buffer.from(source) : await readFile(source),
      options,
    );
  } catch (cause) {
    throw fileError('read', source instanceof Uint8Array ? '(bytes)' : source, cause);
  }
}
