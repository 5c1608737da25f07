import { extname } from 'node:path';
import type { Channels, Sharp } from 'sharp';
import { checkImage, colourCount, hasAlpha, type Image, type Picture, whiteOf } from '../image/image.js';
import { expected } from '../util/errors.js';
import { clamp } from '../util/numbers.js';
import { fileError, loadSharp, type Path, pathText, writeWhole } from './files.js';

interface Format {
  readonly name: string;
  readonly extensions: readonly string[];
  readonly deep?: boolean;
  readonly alpha?: boolean;
  encode(encoder: Sharp): Sharp;
}

/** High, because a restored picture should not pick up new artefacts. */
const QUALITY = 95;

const FORMATS: readonly Format[] = [
  {
    name: 'PNG',
    extensions: ['.png'],
    deep: true,
    alpha: true,
    encode: (encoder) => encoder.png({ adaptiveFiltering: true }),
  },
  {
    name: 'JPEG',
    extensions: ['.jpg', '.jpeg'],
    encode: (encoder) =>
      encoder.flatten({ background: 'white' }).jpeg({ quality: QUALITY, chromaSubsampling: '4:4:4' }),
  },
  {
    name: 'WebP',
    extensions: ['.webp'],
    alpha: true,
    encode: (encoder) => encoder.webp({ quality: QUALITY }),
  },
  {
    name: 'AVIF',
    extensions: ['.avif'],
    alpha: true,
    encode: (encoder) => encoder.avif({ quality: QUALITY }),
  },
  {
    name: 'TIFF',
    extensions: ['.tif', '.tiff'],
    deep: true,
    alpha: true,
    encode: (encoder) => encoder.tiff({ compression: 'deflate' }),
  },
];

/** The format that a file name asks for. */
export function formatOf(path: Path, name: string = 'path'): Format {
  const extension = extname(pathText(path)).toLowerCase();
  const format = FORMATS.find(({ extensions }) => extensions.includes(extension));
  if (format) return format;
  throw expected(
    `a name that ends in ${FORMATS.flatMap(({ extensions }) => extensions).join(', ')}`,
    name,
    pathText(path),
  );
}

function quantise({ data }: Picture, deep: boolean): Uint8Array | Uint8ClampedArray | Uint16Array {
  const [from, white] = [whiteOf(data), deep ? 65535 : 255];
  if (from === white) return data as Uint8Array | Uint16Array;
  const result = deep ? new Uint16Array(data.length) : new Uint8Array(data.length);
  for (let i = 0; i < data.length; i++) result[i] = clamp(Math.round((data[i] * white) / from), 0, white);
  return result;
}

/**
 * Writes a picture in the format that its name ends in, replacing any file there. 16-bit and float pictures
 * are written with 16 bits where the format has them. The warnings say what the format could not hold.
 */
export async function writeImage(path: Path, image: Image): Promise<{ warnings: string[] }> {
  const [format, picture] = [formatOf(path), checkImage(image)];
  const { width, height, channels, data } = picture;
  const fine = whiteOf(data) !== 255;
  const deep = fine && format.deep === true;
  const warnings = [];
  if (fine && !deep)
    warnings.push(`${format.name} is written with 8 bits a sample; use PNG or TIFF to keep 16`);
  if (hasAlpha(picture) && !format.alpha)
    warnings.push(`${format.name} has no alpha, so the picture is laid on white; use PNG to keep it`);

  const sharp = await loadSharp();
  const space = colourCount(picture) === 1 ? (deep ? 'grey16' : 'b-w') : deep ? 'rgb16' : 'srgb';
  const encoder = sharp(quantise(picture, deep), {
    raw: { width, height, channels: channels as Channels },
    limitInputPixels: false,
  });
  const bytes = await format
    .encode(encoder.toColourspace(space))
    .toBuffer()
    .catch((cause) => {
      throw fileError('write', path, cause);
    });
  await writeWhole(path, bytes);
  return { warnings };
}
