// Pixels in and out of sharp. It never handles metadata, since it would drop some and invent some.

import type Sharp from 'sharp';
import type { Channels, Sharp as Pipeline, Metadata as SharpMetadata, SharpOptions } from 'sharp';
import type { Decoded, TiffOutput } from '../files/codec.js';
import { severalFrames } from '../files/formats/format.js';
import { unsupported } from '../files/formats/tiff/unsupported.js';
import { damaged } from '../files/source.js';
import { checkPixelCount, colourCount, type Picture, whiteOf } from '../image/image.js';
import { LimpidError, messageOf } from '../util/errors.js';

const TYPES = { uchar: Uint8Array, ushort: Uint16Array, float: Float32Array };
const OWN_SPACES = ['b-w', 'grey16', 'srgb', 'rgb', 'rgb16', 'scrgb'];

/** sharp loads on first use, so commands that touch no picture start sooner. */
async function loadSharp(): Promise<typeof Sharp> {
  try {
    return (await import('sharp')).default;
  } catch (cause) {
    const remedy = 'run "npm install --include=optional sharp" on this machine';
    throw new LimpidError('file', `The image library sharp did not load (${messageOf(cause)}); ${remedy}`, {
      cause,
    });
  }
}

function unreadable(error: unknown): never {
  const message = messageOf(error);
  if (!message.includes('unsupported image format')) throw damaged(message);
  throw new Error(
    'it is not a JPEG, PNG, WebP, AVIF, HEIC, TIFF, FITS, GIF, BMP, PGM or PPM picture; convert it to one of those',
  );
}

/** Reads a file's header with sharp. A picture that is too large, or animated, is refused. */
export async function headerOf(bytes: Buffer, maxPixels: number | undefined): Promise<SharpMetadata> {
  const header = await (await loadSharp())(bytes, { limitInputPixels: false }).metadata().catch(unreadable);
  checkPixelCount(header, maxPixels);
  if ((header.pages ?? 1) > 1) throw severalFrames(header.pages as number);
  return header;
}

export async function decodePixels(
  bytes: Buffer,
  maxPixels: number | undefined,
  settings: SharpOptions = {},
): Promise<Decoded> {
  const header = await headerOf(bytes, maxPixels);
  const { depth, channels, space } = header;
  if (!Object.hasOwn(TYPES, depth))
    throw new Error(`its ${space} samples are of type ${depth}; convert it to RGB or grey`);
  const converts = !OWN_SPACES.includes(space);
  // sharp drops the alpha of grey unless it has 16 bits, so that goes by way of RGBA.
  const viaColour = channels === 2 && depth !== 'ushort';
  const sharp = await loadSharp();
  const { data, info } = await sharp(bytes, { ...settings, limitInputPixels: false, ignoreIcc: !converts })
    .toColourspace(converts || viaColour ? (depth === 'ushort' ? 'rgb16' : 'srgb') : space)
    .raw({ depth })
    .toUint8Array()
    .catch(unreadable);
  const samples = new TYPES[depth as keyof typeof TYPES](data.buffer as ArrayBuffer);
  const { width, height } = info;
  const picture = viaColour
    ? { width, height, channels, data: samples.filter((_, i) => i % 4 >= 2) }
    : { width, height, channels: info.channels, data: samples };
  return {
    picture,
    header,
    ...(converts && { conversion: `it was converted from ${space.toUpperCase()} to sRGB` }),
  };
}

/** How libtiff words that it was built without a method. */
const NOT_BUILT_IN =
  /.*(unsupported JPEG|arithmetic coding|not (implemented|configured|supported)|omitted at compile).*/i;

function unreadableTiff(error: unknown): never {
  const line = NOT_BUILT_IN.exec(messageOf(error))?.[0];
  if (line) throw unsupported(`this form of its compression (${line})`, 'save it again with Deflate or LZW');
  throw damaged(messageOf(error).replace('unsupported image format', 'tags that do not fit its compression'));
}

export async function decodeTiff(bytes: Buffer, { space, depth }: TiffOutput): Promise<Buffer> {
  const pipeline = (await loadSharp())(bytes, { limitInputPixels: false, unlimited: true });
  // By default sharp works in sRGB, which would clip LogLuv's range.
  if (space === 'xyz') pipeline.pipelineColourspace(space);
  return pipeline.toColourspace(space).raw({ depth }).toBuffer().catch(unreadableTiff);
}

/** An encoder for 8 or 16-bit samples, which leaves them as they are. */
export async function encoderOf(picture: Picture): Promise<Pipeline> {
  const { width, height, channels, data } = picture;
  const deep = whiteOf(data) > 255;
  const space = colourCount(picture) === 1 ? (deep ? 'grey16' : 'b-w') : deep ? 'rgb16' : 'srgb';
  const raw = { width, height, channels: channels as Channels };
  return (await loadSharp())(data, { raw, limitInputPixels: false }).toColourspace(space);
}
