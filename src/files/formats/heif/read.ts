// The metadata of AVIF and HEIC. The codec decodes their pixels.

import { codec } from '#codec';
import type { Picture } from '../../../image/image.js';
import { withNotice } from '../../codec.js';
import { MetadataCollector } from '../../metadata/collector.js';
import { type Box, type Meta, propertiesOf, readMeta } from './boxes.js';

/** The codec's settings, and the size, cropping and turning that the decoder has applied. */
const ENCODING = [
  'av1C',
  'hvcC',
  'ispe',
  'pixi',
  'clap',
  'irot',
  'imir',
  'a1op',
  'a1lx',
  'lsel',
  'colr',
  'auxC',
];
/** The light levels of HDR and the shape of a pixel, which `strip` keeps. */
const ESSENTIAL = ['clli', 'mdcv', 'cclv', 'amve', 'pasp'];
const UNSPECIFIED = 2;
const IDENTITY_MATRIX = 0;

function collectProperty({ type, data }: Box, collector: MetadataCollector, hasProfile: boolean): void {
  if (type === 'colr' && data.toString('latin1', 0, 4) === 'nclx' && data.length >= 10) {
    const [primaries, transfer, matrix] = [4, 6, 8].map((at) => data.readUInt16BE(at));
    const isStated = primaries !== UNSPECIFIED || transfer !== UNSPECIFIED;
    // A profile overrides the code points here, but would not in PNG.
    if (isStated && !hasProfile && primaries < 256 && transfer < 256)
      collector.fields.cicp = { primaries, transfer };
    // Only lossless encoders keep RGB as it is.
    if (matrix === IDENTITY_MATRIX)
      collector.fields.storage = { ...collector.fields.storage, format: 'AVIF', lossless: true };
  }
  if (ENCODING.includes(type)) return;
  const isSquare = type === 'pasp' && data.subarray(0, 4).equals(data.subarray(4, 8));
  collector.addExtra({
    format: 'AVIF',
    id: type,
    name: `the ${JSON.stringify(type)} property`,
    data: Buffer.from(data),
    ...(ESSENTIAL.includes(type) && { essential: true }),
    ...(isSquare && { implied: true }),
  });
}

/** Records as lost the items that are neither the picture, its alpha, its thumbnail, EXIF nor XMP. */
function collectItems(meta: Meta, collector: MetadataCollector): void {
  const { primary, items, references } = meta;
  const tiles = new Set(references.flatMap(({ type, to }) => (type === 'dimg' ? to : [])));
  const thumbnails = new Set(references.flatMap(({ type, from }) => (type === 'thmb' ? [from] : [])));
  for (const item of items) {
    const role = propertiesOf(meta, item)
      .find(({ type }) => type === 'auxC')
      ?.data.toString('latin1');
    if (item.type === 'tmap' || role?.includes('gainmap')) collector.loseOutdated('the HDR gain map');
    else if (role !== undefined && !/alpha|auxid:1/.test(role))
      collector.loseOutdated('the depth map or matte');
    else if (role !== undefined || item === primary || tiles.has(item.id) || thumbnails.has(item.id))
      continue;
    else if (item.type !== 'Exif' && !item.label.includes('rdf+xml'))
      collector.lose(
        `the ${JSON.stringify(item.type)} item`,
        'no format that is written here has a place for it',
      );
  }
  if (meta.top.some(({ type }) => ['moov', 'mpvd', 'uuid'].includes(type)))
    collector.loseOutdated('the video or content credentials beside the picture');
}

export async function decodeHeif(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const brands = bytes.toString('latin1', 8, Math.min(bytes.readUInt32BE(0), 256));
  const isHeic = /hei[cxms]|hev[cx]/.test(brands) && !brands.includes('avif');
  const decoded = await (isHeic ? codec.decodeHeic : codec.decode)(bytes, maxPixels);
  // A browser gives only sRGB pixels, of which the file's metadata would not be true.
  if (decoded.conversion) return withNotice(decoded);
  const meta = readMeta(bytes);
  const collector = new MetadataCollector();
  const { icc, exif, xmp, bitsPerSample: bits = 8 } = decoded.header;
  Object.assign(collector.fields, { icc, xmp });
  if (exif) collector.addExif(exif);
  if (bits > 8 && isHeic) collector.fields.notice = `its ${bits} bits a sample were rounded to 8`;
  else if (bits > 8) collector.fields.storage = { format: 'AVIF', bits };
  for (const property of propertiesOf(meta, meta.primary))
    collectProperty(property, collector, icc !== undefined);
  collectItems(meta, collector);
  return collector.attachTo(decoded.picture, true);
}
