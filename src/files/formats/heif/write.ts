// The codec encodes AVIF's pixels. Its index is then made again, with the metadata in it.

import { codec } from '#codec';
import type { Picture } from '../../../image/image.js';
import { total } from '../../../util/numbers.js';
import { encodeExif } from '../../metadata/exif.js';
import { usableProfile } from '../../metadata/profile.js';
import { bigEndian, bufferOf } from '../../source.js';
import { DEFAULT_QUALITY, type Format, onePicture, type Settings, type WritableMetadata } from '../format.js';
import { addExtents, type Box, box, type Meta, propertiesOf, readMeta } from './boxes.js';

/** What the encoder uses when it states nothing: sRGB, by the matrix of BT.601, over the full range. */
const DEFAULT_COLOURS = Buffer.concat([Buffer.from('nclx'), bigEndian(2, 1, 13, 6), bigEndian(1, 0x80)]);
const REWRITTEN = ['iloc', 'iinf', 'iref', 'iprp'];
const VERSION_0 = bigEndian(4, 0);

function addProperty(meta: Meta, property: Box): Buffer {
  meta.primary.properties.push(meta.properties.push(property));
  return property.data;
}

/** The `meta` box of a file whose items lie end to end from `start`. */
function indexOf(
  { boxes, items, properties, references }: Meta,
  contents: readonly Buffer[],
  start: number,
): Buffer {
  const places = items.map(({ id }, i) => {
    const at = start + total(contents.slice(0, i).map(({ length }) => length));
    return Buffer.concat([bigEndian(2, id, 0, 1), bigEndian(4, at, contents[i].length)]);
  });
  const entries = items.map(({ id, type, label }) =>
    box('infe', bigEndian(1, 2, 0, 0, 0), bigEndian(2, id, 0), Buffer.from(type + label, 'latin1')),
  );
  const links = references.map(({ type, from, to }) => box(type, bigEndian(2, from, to.length, ...to)));
  const described = items
    .filter((item) => item.properties.length > 0)
    .map((item) =>
      Buffer.concat([
        bigEndian(2, item.id),
        bigEndian(1, item.properties.length),
        bigEndian(2, ...item.properties),
      ]),
    );
  return box(
    'meta',
    VERSION_0,
    ...boxes.filter(({ type }) => !REWRITTEN.includes(type)).map(({ type, data }) => box(type, data)),
    // Offsets and lengths of four bytes each, and no base.
    box('iloc', VERSION_0, bigEndian(1, 0x44, 0), bigEndian(2, items.length), ...places),
    box('iinf', VERSION_0, bigEndian(2, items.length), ...entries),
    ...(links.length > 0 ? [box('iref', VERSION_0, ...links)] : []),
    box(
      'iprp',
      box('ipco', ...properties.map(({ type, data }) => box(type, data))),
      // The flag says that the indices of properties have 16 bits.
      box('ipma', bigEndian(4, 1, described.length), ...described),
    ),
  );
}

async function encodeAvif(
  picture: Picture,
  metadata: WritableMetadata,
  { quality, warn }: Settings,
): Promise<Buffer> {
  const { cicp, exif, xmp, extras, storage } = metadata;
  // The encoder stores grey as colour too.
  const icc = usableProfile(metadata.icc, 3, warn);
  const bitdepth = picture.data.BYTES_PER_ELEMENT === 1 ? 8 : storage?.bits === 10 ? 10 : 12;
  const bare = await codec.avif(
    picture,
    quality ?? (storage?.lossless ? undefined : DEFAULT_QUALITY),
    bitdepth,
  );
  if (!icc && !cicp && !exif && !xmp && extras.length === 0) return bare;

  const meta = readMeta(bare);
  addExtents(meta);
  const contents: Buffer[] = meta.items.map(({ extents }) =>
    Buffer.concat(extents.map(([at, length]) => bare.subarray(at, at + length))),
  );
  if (icc) addProperty(meta, { type: 'colr', data: Buffer.concat([Buffer.from('prof'), icc]) });
  if (cicp) {
    const stated = propertiesOf(meta, meta.primary).find(
      ({ data }) => data.toString('latin1', 0, 4) === 'nclx',
    );
    const colours = stated?.data ?? addProperty(meta, { type: 'colr', data: Buffer.from(DEFAULT_COLOURS) });
    colours.set(bigEndian(2, cicp.primaries, cicp.transfer), 4);
    if (cicp.narrowRange) warn('AVIF cannot mark these samples as of narrow range; use PNG to keep that');
  }
  for (const { id, data } of extras) addProperty(meta, { type: id, data: bufferOf(data) });
  const addItem = (type: string, label: string, content: Buffer): void => {
    const id = Math.max(...meta.items.map((item) => item.id)) + 1;
    meta.items.push({ id, type, label, properties: [], extents: [] });
    meta.references.push({ type: 'cdsc', from: id, to: [meta.primary.id] });
    contents.push(content);
  };
  // An EXIF item starts with the offset of its TIFF header.
  if (exif) addItem('Exif', '\0', Buffer.concat([bigEndian(4, 0), encodeExif(exif)]));
  if (xmp) addItem('mime', '\0application/rdf+xml\0', bufferOf(xmp));
  const brand = box('ftyp', meta.top[0].data);
  const start = brand.length + indexOf(meta, contents, 0).length + 8;
  return Buffer.concat([brand, indexOf(meta, contents, start), box('mdat', ...contents)]);
}

export const AVIF: Format = {
  name: 'AVIF',
  extensions: ['avif'],
  bits: 8,
  lossy: true,
  alpha: true,
  holds: ['icc', 'cicp', 'exif', 'xmp', 'resolution'],
  needsExifFor: () => true,
  open: onePicture(encodeAvif),
};
