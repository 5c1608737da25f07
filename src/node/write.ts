import { extname } from 'node:path';
import type { Channels, Sharp } from 'sharp';
import { LUMA } from '../image/colour.js';
import {
  blankImage,
  checkImage,
  colourCount,
  hasAlpha,
  type Image,
  isFloat,
  type Picture,
  whiteOf,
} from '../image/image.js';
import { toSample } from '../image/planes.js';
import { expected } from '../util/errors.js';
import { checkOptions, flag, type Rule, wholeNumber } from '../util/rules.js';
import { fileError, loadSharp, type Path, pathText, writeWhole } from './files.js';
import { encodeNetpbm } from './netpbm.js';
import { withMetadata } from './png.js';
import { encodeFloatTiff } from './tiff.js';

export interface WriteOptions {
  /** For JPEG, WebP and AVIF: 1 to 100. It is 95 by default, so that a restored picture picks up no new artefacts. */
  quality?: number;
  /** Leaves out EXIF and XMP. The colour profile stays, since the samples mean nothing without it. */
  strip?: boolean;
}

export const DEFAULT_QUALITY = 95;

export const WRITE_RULES = { quality: wholeNumber(1, 100), strip: flag } satisfies Record<
  keyof WriteOptions,
  Rule
>;

export interface Format {
  readonly name: string;
  readonly extensions: readonly string[];
  readonly bits: 8 | 16 | 32;
  readonly alpha?: boolean;
  /** The one number of colours that it takes, or the one that sharp turns grey into. */
  readonly colours?: 1 | 3;
  readonly exif?: boolean;
  /** @internal Absent for the formats that are written without sharp. */
  encode?(encoder: Sharp, quality: number): Sharp;
}

const PNG: Format = {
  name: 'PNG',
  extensions: ['png'],
  bits: 16,
  alpha: true,
  exif: true,
  encode: (encoder) => encoder.png({ adaptiveFiltering: true }),
};
const FORMATS: readonly Format[] = [
  PNG,
  {
    name: 'JPEG',
    extensions: ['jpg', 'jpeg'],
    bits: 8,
    exif: true,
    encode: (encoder, quality) =>
      encoder.jpeg({ quality, chromaSubsampling: quality < 90 ? '4:2:0' : '4:4:4' }),
  },
  {
    name: 'WebP',
    extensions: ['webp'],
    bits: 8,
    alpha: true,
    colours: 3,
    exif: true,
    encode: (encoder, quality) => encoder.webp({ quality }),
  },
  {
    name: 'AVIF',
    extensions: ['avif'],
    bits: 8,
    alpha: true,
    exif: true,
    encode: (encoder, quality) => encoder.avif({ quality }),
  },
  {
    name: 'TIFF',
    extensions: ['tif', 'tiff'],
    bits: 32,
    alpha: true,
    encode: (encoder) => encoder.tiff({ compression: 'deflate' }),
  },
  { name: 'PGM', extensions: ['pgm'], bits: 16, colours: 1 },
  { name: 'PPM', extensions: ['ppm'], bits: 16, colours: 3 },
];
export const EXTENSIONS: readonly string[] = FORMATS.flatMap(({ extensions }) => extensions);

export const extensionOf = (path: Path): string => extname(pathText(path)).slice(1).toLowerCase();

/** The format that a file name asks for. */
export function formatOf(path: Path, name: string = 'path'): Format {
  const format = FORMATS.find(({ extensions }) => extensions.includes(extensionOf(path)));
  if (format) return format;
  throw expected(`a name that ends in .${EXTENSIONS.join(', .')}`, name, pathText(path));
}

/** The picture in what a format can hold, with a warning for each thing that is lost. */
function fitted(picture: Picture, format: Format, warn: (text: string) => void): Picture {
  const { channels, data } = picture;
  const [own, from] = [8 * data.BYTES_PER_ELEMENT, colourCount(picture)];
  const [bits, colours, alpha] = [
    Math.min(own, format.bits),
    format.colours ?? from,
    hasAlpha(picture) && format.alpha,
  ];
  const flattens = hasAlpha(picture) && !alpha;
  if (bits < own)
    warn(
      `${format.name} is written with ${bits} bits a sample; use TIFF to keep ${isFloat(data) ? 'floats' : own}`,
    );
  if (colours < from) warn(`${format.name} has no colour, so the picture is made grey; use PPM to keep it`);
  if (colours > from) warn(`${format.name} has no grey, so the picture is written as colour`);
  if (flattens) warn(`${format.name} has no alpha, so the picture is laid on white; use PNG to keep it`);
  if (bits === own && colours === from && !flattens) return picture;

  const result = blankImage(
    { ...picture, channels: colours + (alpha ? 1 : 0) },
    bits === 8 ? 'Uint8Array' : 'Uint16Array',
  );
  const [scale, white] = [255 / whiteOf(data), whiteOf(result.data)];
  for (let at = 0, to = 0; at < data.length; at += channels) {
    const cover = flattens ? (scale * data[at + from]) / 255 : 1;
    for (let colour = 0; colour < colours; colour++) {
      const value =
        colours < from
          ? LUMA[0] * data[at] + LUMA[1] * data[at + 1] + LUMA[2] * data[at + 2]
          : data[at + (colour % from)];
      result.data[to++] = toSample(cover * scale * value + 255 * (1 - cover), white);
    }
    if (alpha) result.data[to++] = toSample(scale * data[at + from], white);
  }
  return result;
}

/** A picture as a file's bytes. */
export async function encodeImage(
  image: Image,
  format: Format,
  { quality = DEFAULT_QUALITY, strip }: WriteOptions = {},
): Promise<{ bytes: Uint8Array; warnings: string[] }> {
  const [original, warnings] = [checkImage(image), [] as string[]];
  const picture = fitted(original, format, (text) => warnings.push(text));
  const { width, height, channels, data } = picture;
  const given = original.metadata ?? {};
  const holdsProfile = format.encode && colourCount(picture) === colourCount(original);
  const notes = strip || !format.exif ? {} : { exif: given.exif, xmp: given.xmp };
  const metadata = { icc: holdsProfile ? given.icc : undefined, ...notes };
  if (given.icc && !holdsProfile)
    warnings.push(`the colour profile is not kept in ${format.name}; use PNG or TIFF to keep it`);
  if ((given.exif || given.xmp) && !strip && !format.exif)
    warnings.push(`EXIF and XMP are not kept in ${format.name}; use PNG or JPEG to keep them`);
  const { encode } = format;
  if (!encode) return { bytes: encodeNetpbm(picture), warnings };
  if (isFloat(data)) return { bytes: encodeFloatTiff(picture, metadata.icc), warnings };

  const sharp = await loadSharp();
  const deep = whiteOf(data) > 255;
  const space = colourCount(picture) === 1 ? (deep ? 'grey16' : 'b-w') : deep ? 'rgb16' : 'srgb';
  const bare = sharp(data, {
    raw: { width, height, channels: channels as Channels },
    limitInputPixels: false,
  }).toColourspace(space);
  const finish = (encoder: Sharp): Promise<Buffer> => encode(encoder, quality).toBuffer();
  if (!Object.values(metadata).some(Boolean)) return { bytes: await finish(bare), warnings };
  if (format === PNG) return { bytes: withMetadata(await finish(bare), metadata), warnings };
  const carrier = withMetadata(await bare.png({ compressionLevel: 0 }).toBuffer(), metadata);
  const tagged = sharp(carrier, { limitInputPixels: false, ignoreIcc: true })
    .toColourspace(space)
    .keepIccProfile()
    .keepXmp();
  return { bytes: await finish(metadata.exif ? tagged.keepExif() : tagged), warnings };
}

/**
 * Writes a picture in the format that its name ends in. Any file there is replaced, and only by a whole one.
 * The warnings say what the format could not hold.
 */
export async function writeImage(
  path: Path,
  image: Image,
  options: WriteOptions = {},
): Promise<{ warnings: string[] }> {
  checkOptions(options, WRITE_RULES);
  const { bytes, warnings } = await encodeImage(checkImage(image), formatOf(path), options).catch((cause) => {
    throw fileError('write', path, cause);
  });
  await writeWhole(path, bytes);
  return { warnings };
}
