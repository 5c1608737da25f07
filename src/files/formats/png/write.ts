import { codec } from '#codec';
import { colourCount, type Picture } from '../../../image/image.js';
import type { Extra, Resolution } from '../../../image/metadata.js';
import { encodeExif } from '../../metadata/exif.js';
import { joinResources } from '../../metadata/photoshop.js';
import { usableProfile } from '../../metadata/profile.js';
import { perMetre, roundsWell, withWholeRatio } from '../../metadata/resolution.js';
import { encodeSamples, rowBytesOf, sampleFormatOf } from '../../samples.js';
import { bigEndian } from '../../source.js';
import { type Format, onePicture, type Settings, type Warn, type WritableMetadata } from '../format.js';
import {
  chunk,
  chunksOf,
  GREY,
  imageChunks,
  PIXEL_CHUNKS,
  PNG_SIGNATURE,
  RAW_PROFILE,
  XMP_KEYWORD,
} from './chunks.js';

/** The chunks of the pixels, from IHDR to IEND. sharp writes fewer than 8 bits only with a palette. */
async function pixelChunks(picture: Picture, { storage }: WritableMetadata): Promise<Buffer[]> {
  const { width, height, channels, data } = picture;
  const format = sampleFormatOf(data, storage);
  if (format.bits >= 8 || channels > 1) {
    const { chunks } = chunksOf(await codec.png(picture));
    return chunks.filter(({ type }) => PIXEL_CHUNKS.includes(type)).map(({ whole }) => whole);
  }
  const packed = encodeSamples(data, format, width);
  const length = rowBytesOf(format, width);
  const rows = Buffer.alloc(height * (1 + length));
  for (let y = 0; y < height; y++) packed.copy(rows, y * (1 + length) + 1, y * length, (y + 1) * length);
  return imageChunks(picture, format.bits, GREY, await codec.deflate(rows));
}

function resolutionChunk(resolution: Resolution, warn: Warn): Buffer | undefined {
  const values = perMetre(withWholeRatio(resolution));
  if (roundsWell(values, 2 ** 31 - 1))
    return chunk(
      'pHYs',
      bigEndian(4, ...values.map(Math.round)),
      Buffer.of(Number(resolution.unit !== 'none')),
    );
  warn('PNG cannot hold this resolution; use TIFF to keep it');
  return undefined;
}

async function rawProfile(kind: string, content: Buffer): Promise<Buffer> {
  const text = `\n${kind}\n${String(content.length).padStart(8)}\n${content.toString('hex').replace(/.{1,72}/g, '$&\n')}`;
  return chunk('zTXt', Buffer.from(`${RAW_PROFILE}${kind}\0\0`), await codec.deflate(Buffer.from(text)));
}

const internationalText = (keyword: string, text: Uint8Array): Buffer =>
  chunk('iTXt', Buffer.from(`${keyword}\0\0\0\0\0`, 'latin1'), text);

function extraChunk(extra: Extra, picture: Picture, depth: number, warn: Warn): Buffer | undefined {
  const { format, id, name, data, text } = extra;
  if (format !== 'PNG') return text && internationalText(text.keyword, Buffer.from(text.value));
  const fits =
    id === 'sBIT'
      ? data.length === picture.channels && data.every((bits) => bits <= depth)
      : id !== 'bKGD' || data.length === 2 * colourCount(picture);
  if (fits) return chunk(id, data);
  warn(`${name} cannot be kept, as the picture has other channels or bits now`);
  return undefined;
}

async function encodePng(picture: Picture, metadata: WritableMetadata, { warn }: Settings): Promise<Buffer> {
  const { cicp, exif, xmp, iptc, photoshop, resolution, extras } = metadata;
  const icc = usableProfile(metadata.icc, colourCount(picture), warn);
  const [header, ...pixels] = await pixelChunks(picture, metadata);
  const chunks = [
    cicp && chunk('cICP', Buffer.of(cicp.primaries, cicp.transfer, 0, Number(!cicp.narrowRange))),
    icc && chunk('iCCP', Buffer.from('icc\0\0'), await codec.deflate(icc)),
    resolution && resolutionChunk(resolution, warn),
    exif && chunk('eXIf', encodeExif(exif)),
    xmp && internationalText(XMP_KEYWORD, xmp),
    iptc && (await rawProfile('iptc', joinResources(iptc))),
    photoshop && (await rawProfile('8bim', joinResources(undefined, photoshop))),
    ...extras.map((extra) => extraChunk(extra, picture, header[16], warn)),
  ];
  return Buffer.concat([PNG_SIGNATURE, header, ...chunks.filter((found) => found !== undefined), ...pixels]);
}

export const PNG: Format = {
  name: 'PNG',
  extensions: ['png'],
  bits: 16,
  alpha: true,
  holds: ['icc', 'cicp', 'exif', 'xmp', 'iptc', 'photoshop', 'resolution'],
  takesText: () => true,
  open: onePicture(encodePng),
};
