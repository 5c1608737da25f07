// Reads BMP, which sharp's build does not. bmp-ts decodes the pixels.

import { isGreyInColour, withChannels } from '../../image/channels.js';
import { checkPixelCount, type Picture } from '../../image/image.js';
import { MetadataCollector } from '../metadata/collector.js';
import { fromMetres } from '../metadata/resolution.js';
import { undecodable } from '../source.js';

const AT = {
  header: 14,
  width: 18,
  height: 22,
  bits: 28,
  compression: 30,
  resolution: 38,
  masks: 54,
  space: 70,
  profile: 126,
};
const WITH_ALPHA_MASK = 56;
const WITH_PROFILE = 124;
const COMPRESSION = { masks: 3, jpeg: 4, png: 5, alphaMasks: 6 };

export const isBmp = (start: Buffer): boolean =>
  start.toString('latin1', 0, 2) === 'BM' &&
  start.length >= 18 &&
  [12, 40, 52, 56, 64, 108, 124].includes(start.readUInt32LE(AT.header));

/** The decoder pads a narrow channel with zeros, so that its white would be grey. */
function stretchChannels({ data }: Picture, masks: readonly number[]): void {
  for (const [channel, mask] of masks.entries()) {
    const levels = mask / ((mask & -mask) >>> 0);
    if (!(levels < 255)) continue;
    for (let i = channel; i < data.length; i += 4)
      data[i] = Math.round((((data[i] * (levels + 1)) >> 8) * 255) / levels);
  }
}

export async function decodeBmp(given: Buffer, maxPixels?: number): Promise<Picture> {
  const bytes = Buffer.from(given);
  const size = given.readUInt32LE(AT.header);
  const [bits, compression] =
    size > 12 ? [bytes.readUInt16LE(AT.bits), bytes.readUInt32LE(AT.compression)] : [];
  if (size === 12 || size === 64 || compression === COMPRESSION.jpeg || compression === COMPRESSION.png)
    throw new Error(
      'it is a BMP of OS/2 or for a printer, which cannot be decoded here; save it again as PNG',
    );
  const [width, height] = [AT.width, AT.height].map((at) => Math.abs(bytes.readInt32LE(at)));
  checkPixelCount({ width, height }, maxPixels);
  const hasMasks = compression === COMPRESSION.masks || compression === COMPRESSION.alphaMasks;
  const count = size >= WITH_ALPHA_MASK || compression === COMPRESSION.alphaMasks ? 4 : 3;
  const usual = bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  // A long header's masks count only if the compression says so, but the decoder would always use them.
  if (!hasMasks && size > 40)
    for (const [i, mask] of usual.entries()) bytes.writeUInt32LE(mask, AT.masks + 4 * i);
  const masks =
    hasMasks || size > 40
      ? [0, 1, 2, 3].slice(0, count).map((i) => bytes.readUInt32LE(AT.masks + 4 * i))
      : usual;

  const { decode } = await import('bmp-ts');
  const data = await Promise.resolve()
    .then(
      () => new Uint8Array(decode(bytes, { toRGBA: true, maxResolutionInMP: Number.POSITIVE_INFINITY }).data),
    )
    .catch(undecodable);
  const rgba = { width, height, channels: 4, data };
  const isMasked = bits === 16 || bits === 32;
  if (isMasked) stretchChannels(rgba, masks);
  // Many programs name an alpha channel and leave it empty.
  const hasAlpha = isMasked && masks[3] > 0 && data.some((value, i) => i % 4 === 3 && value > 0);
  const isGrey = (bits as number) <= 8 && isGreyInColour(rgba);

  const collector = new MetadataCollector();
  collector.fields.resolution = fromMetres(
    bytes.readInt32LE(AT.resolution),
    bytes.readInt32LE(AT.resolution + 4),
  );
  const space = size >= 108 ? bytes.toString('latin1', AT.space, AT.space + 4) : '';
  if (space === 'DEBM' && size === WITH_PROFILE) {
    const start = AT.header + bytes.readUInt32LE(AT.profile);
    const length = bytes.readUInt32LE(AT.profile + 4);
    if (start + length <= bytes.length)
      collector.fields.icc = Buffer.from(bytes.subarray(start, start + length));
    else collector.loseDamaged('the colour profile');
  } else if (
    space === 'KNIL' ||
    (space === '\0\0\0\0' && bytes.subarray(AT.space, AT.header + 108).some(Boolean))
  )
    collector.lose("the BMP header's colour space", 'it is no embedded profile');
  return collector.attachTo(
    hasAlpha ? rgba : withChannels(rgba, isGrey && !collector.fields.icc ? [0] : [0, 1, 2]),
  );
}
