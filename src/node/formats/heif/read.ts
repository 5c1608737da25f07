// AVIF, which sharp decodes, and HEIC, which needs an optional package.
import type { Metadata as SharpMetadata } from 'sharp';
import { withChannels } from '../../../image/channels.js';
import type { Picture } from '../../../image/image.js';
import { messageOf } from '../../../util/errors.js';
import { Gathered } from '../../metadata/gathered.js';
import { decodePixels, headerOf, undecodable } from '../../sharp.js';
import { type Box, type Meta, propertiesOf, readMeta } from './boxes.js';

type HeicDecoder = (input: {
  buffer: Uint8Array;
}) => Promise<{ width: number; height: number; data: Uint8ClampedArray }>;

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
/** The light levels of HDR. */
const ESSENTIAL = ['clli', 'mdcv', 'cclv', 'amve', 'pasp'];
const [UNSPECIFIED, IDENTITY_MATRIX] = [2, 0];

async function loadHeicDecoder(): Promise<HeicDecoder> {
  // A name that bundlers cannot follow, since most users do not have the package.
  const name: string = 'heic-decode';
  try {
    return (await import(/* @vite-ignore */ name)).default;
  } catch (cause) {
    const isAbsent = /^(ERR_)?MODULE_NOT_FOUND$/.test((cause as NodeJS.ErrnoException).code ?? '');
    const state = isAbsent ? 'is not installed' : `did not load (${messageOf(cause)})`;
    throw new Error(`it is HEIC, and the optional package for that ${state}; run "npm install ${name}"`, {
      cause,
    });
  }
}

async function heicPixels(
  bytes: Buffer,
  maxPixels?: number,
): Promise<{ picture: Picture; header: SharpMetadata }> {
  const decode = await loadHeicDecoder();
  const header = await headerOf(bytes, maxPixels).catch((error) => {
    throw new Error(`it is HEIC, and ${messageOf(error)}`, { cause: error });
  });
  const { width, height, data } = await decode({ buffer: bytes }).catch(undecodable);
  const rgba = {
    width,
    height,
    channels: 4,
    data: new Uint8Array(data.buffer, data.byteOffset, data.length),
  };
  return { picture: header.hasAlpha ? rgba : withChannels(rgba, [0, 1, 2]), header };
}

function gatherProperty({ type, data }: Box, found: Gathered, hasProfile: boolean): void {
  if (type === 'colr' && data.toString('latin1', 0, 4) === 'nclx' && data.length >= 10) {
    const [primaries, transfer, matrix] = [4, 6, 8].map((at) => data.readUInt16BE(at));
    const isStated = primaries !== UNSPECIFIED || transfer !== UNSPECIFIED;
    // A profile overrides the code points here, but would not in PNG.
    if (isStated && !hasProfile && primaries < 256 && transfer < 256)
      found.facts.cicp = { primaries, transfer };
    // Only lossless encoders keep RGB as it is.
    if (matrix === IDENTITY_MATRIX)
      found.facts.storage = { ...found.facts.storage, format: 'AVIF', lossless: true };
  }
  if (ENCODING.includes(type)) return;
  const isSquare = type === 'pasp' && data.subarray(0, 4).equals(data.subarray(4, 8));
  found.addExtra({
    format: 'AVIF',
    id: type,
    name: `the ${JSON.stringify(type)} property`,
    data: Buffer.from(data),
    ...(ESSENTIAL.includes(type) && { essential: true }),
    ...(isSquare && { implied: true }),
  });
}

/** Names the items that are neither the picture, its alpha, its thumbnail, EXIF nor XMP. */
function gatherItems(meta: Meta, found: Gathered): void {
  const { primary, items, references } = meta;
  const tiles = new Set(references.flatMap(({ type, to }) => (type === 'dimg' ? to : [])));
  const thumbnails = new Set(references.flatMap(({ type, from }) => (type === 'thmb' ? [from] : [])));
  for (const item of items) {
    const role = propertiesOf(meta, item)
      .find(({ type }) => type === 'auxC')
      ?.data.toString('latin1');
    if (item.type === 'tmap' || role?.includes('gainmap')) found.loseOutdated('the HDR gain map');
    else if (role !== undefined && !/alpha|auxid:1/.test(role)) found.loseOutdated('the depth map or matte');
    else if (role !== undefined || item === primary || tiles.has(item.id) || thumbnails.has(item.id))
      continue;
    else if (item.type !== 'Exif' && !item.label.includes('rdf+xml'))
      found.lose(
        `the ${JSON.stringify(item.type)} item`,
        'no format that is written here has a place for it',
      );
  }
  if (meta.top.some(({ type }) => ['moov', 'mpvd', 'uuid'].includes(type)))
    found.loseOutdated('the video or content credentials beside the picture');
}

export async function decodeHeif(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const brands = bytes.toString('latin1', 8, Math.min(bytes.readUInt32BE(0), 256));
  const isHeic = /hei[cxms]|hev[cx]/.test(brands) && !brands.includes('avif');
  const { picture, header } = await (isHeic ? heicPixels : decodePixels)(bytes, maxPixels);
  const [meta, found, { icc, exif, xmp, bitsPerSample: bits = 8 }] = [
    readMeta(bytes),
    new Gathered(),
    header,
  ];
  Object.assign(found.facts, { icc, xmp });
  if (exif) found.addExif(exif);
  if (bits > 8 && isHeic) found.facts.notice = `its ${bits} bits a sample were rounded to 8`;
  else if (bits > 8) found.facts.storage = { format: 'AVIF', bits };
  for (const property of propertiesOf(meta, meta.primary)) gatherProperty(property, found, icc !== undefined);
  gatherItems(meta, found);
  return found.attachTo(picture, true);
}
