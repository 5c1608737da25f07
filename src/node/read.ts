import { readFile } from 'node:fs/promises';
import type Sharp from 'sharp';
import type { Picture } from '../image/image.js';
import { messageOf } from '../util/errors.js';
import { fileError, loadSharp, type Path } from './files.js';

function undecodable(error: unknown): never {
  const message = messageOf(error);
  if (message.includes('unsupported image format')) {
    throw new Error('it is not a JPEG, PNG, WebP, AVIF, TIFF or GIF picture; convert it to one of those');
  }
  throw new Error(`it is damaged or cannot be decoded (${message}); save it again as PNG`);
}

export async function decode(sharp: typeof Sharp, bytes: Uint8Array): Promise<Picture> {
  if (bytes.length === 0) throw new Error('the file is empty');
  const decoder = sharp(bytes, { autoOrient: true });
  const { depth, channels, icc, pages = 1 } = await decoder.metadata().catch(undecodable);
  if (pages > 1) throw new Error(`it has ${pages} pages or frames; split it into single pictures first`);
  if (depth !== 'uchar' && depth !== 'ushort')
    throw new Error(`its samples are of type ${depth}; convert it to 8 or 16 bits`);
  const deep = depth === 'ushort';
  // Left alone, sharp takes a 16-bit picture with a profile to Display P3.
  if (deep && icc && channels >= 3) decoder.withIccProfile('srgb');
  // sharp drops the alpha of 8-bit grey, so that goes by way of RGBA.
  const viaColour = channels === 2 && !deep;
  const space = channels < 3 && !viaColour ? (deep ? 'grey16' : 'b-w') : deep ? 'rgb16' : 'srgb';
  const raw = decoder.toColourspace(space).raw({ depth });
  const { data, info } = await raw.toBuffer({ resolveWithObject: true }).catch(undecodable);
  const { width, height } = info;
  const own = new Uint8Array(data);
  if (viaColour) return { width, height, channels, data: own.filter((_, i) => i % 4 >= 2) };
  return { width, height, channels: info.channels, data: deep ? new Uint16Array(own.buffer) : own };
}

/**
 * Reads a picture by its content, whatever its name. It comes back upright and in sRGB, and keeps its
 * greyness, its alpha and a depth of 16 bits.
 */
export async function readImage(path: Path): Promise<Picture> {
  const sharp = await loadSharp();
  try {
    return await decode(sharp, await readFile(path));
  } catch (cause) {
    throw fileError('read', path, cause);
  }
}
