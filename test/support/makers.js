// Files put together by hand from their specifications, with none of the product's code.
import { deflateSync } from 'node:zlib';
import { setFloat16 } from '@petamoriken/float16';
import sharp from 'sharp';
import { crc32 } from '../../src/util/crc32.js';

export const bySharp = ({ width, height, channels, data }) =>
  sharp(data, { raw: { width, height, channels } }).toColourspace(
    data.BYTES_PER_ELEMENT === 2 ? (channels < 3 ? 'grey16' : 'rgb16') : channels < 3 ? 'b-w' : 'srgb',
  );

/** Each type's bits, TIFF's number for its kind, and the array that it is read as. */
export const TYPES = {
  Uint8: [8, 1, Uint8Array],
  Int8: [8, 2, Int8Array],
  Uint16: [16, 1, Uint16Array],
  Int16: [16, 2, Int16Array],
  Uint32: [32, 1, Uint32Array],
  Int32: [32, 2, Int32Array],
  BigInt64: [64, 2, Float64Array],
  Float16: [16, 3, Float32Array],
  Float32: [32, 3, Float32Array],
  Float64: [64, 3, Float64Array],
};

export function packed(type, values, little) {
  const size = TYPES[type][0] / 8;
  const view = new DataView(new ArrayBuffer(size * values.length));
  for (const [i, value] of values.entries()) {
    if (type === 'Float16') setFloat16(view, 2 * i, value, little);
    else view[`set${type}`](size * i, type === 'BigInt64' ? BigInt(value) : value, little);
  }
  return Buffer.from(view.buffer);
}

const FIELDS = { 1: 'Uint8', 3: 'Uint16', 4: 'Uint32', 5: 'Uint32', 7: 'Uint8', 12: 'Float64' };

/** The strips or tiles of a page, each as its samples. */
function segmentsOf({ width, height, channels = 1, data, planar, tile, rows = height }) {
  const across = tile ?? width;
  const down = tile ?? rows;
  const segments = [];
  const all = [...Array(channels).keys()];
  for (const plane of planar ? all.map((channel) => [channel]) : [all]) {
    for (let top = 0; top < height; top += down) {
      for (let left = 0; left < width; left += across) {
        const values = [];
        for (let y = top; y < (tile ? top + down : Math.min(height, top + down)); y++)
          for (let x = left; x < left + across; x++)
            for (const channel of plane)
              values.push(x < width && y < height ? data[(y * width + x) * channels + channel] : 0);
        segments.push(values);
      }
    }
  }
  return segments;
}

/**
 * A TIFF file. A tag's value is a text, `[type, ...values]`, or the tags of a directory. A page without `data` has
 * only its tags, as in EXIF. `after` is more samples, which follow the page's own. In place of `data`, `segments` gives
 * the bytes of each strip or tile, and null for one that is left out.
 */
export function tiff(pages, { little = true, big = false } = {}) {
  const word = big ? 'BigInt64' : 'Uint32';
  const parts = [];
  let end = 0;
  const add = (bytes) => {
    const at = end;
    parts.push(bytes, Buffer.alloc(bytes.length % 2));
    end += bytes.length + (bytes.length % 2);
    return at;
  };
  const shorts = (...values) => packed('Uint16', values, little);
  function directory(tags, next) {
    const entries = Object.entries(tags).map(([tag, value]) => {
      const isText = typeof value === 'string';
      const [type, ...values] = isText
        ? [2, ...Buffer.from(`${value}\0`)]
        : Array.isArray(value)
          ? value
          : [4, directory(value, 0)];
      const bytes = packed(FIELDS[type] ?? 'Uint8', values, little);
      const count = packed(word, [type === 5 ? values.length / 2 : values.length], little);
      const field = bytes.length > count.length ? packed(word, [add(bytes)], little) : bytes;
      return Buffer.concat([shorts(Number(tag), type), count, field], 4 + 2 * count.length);
    });
    const count = big ? packed(word, [entries.length], little) : shorts(entries.length);
    return add(Buffer.concat([count, ...entries, packed(word, [next], little)]));
  }
  add(Buffer.alloc(16));
  const described = pages.map((page) => {
    if (!page.data && !page.segments) return page.tags;
    const {
      width,
      height,
      channels = 1,
      type = 'Uint8',
      deflate,
      planar,
      tile,
      rows = height,
      after = [],
    } = page;
    const plain = page.segments ?? segmentsOf(page).map((values) => packed(type, values, little));
    const segments = plain.map((bytes) => bytes && (deflate ? deflateSync : Buffer.from)(bytes));
    const offsets = [4, ...segments.map((bytes) => (bytes ? add(bytes) : 0))];
    const lengths = [4, ...segments.map((bytes) => bytes?.length ?? 0)];
    add(packed(type, after, little));
    return {
      256: [4, width],
      257: [4, height],
      258: [3, ...Array(channels).fill(TYPES[type][0])],
      259: [3, deflate ? 8 : 1],
      262: [3, channels < 3 ? 1 : 2],
      277: [3, channels],
      284: [3, planar ? 2 : 1],
      339: [3, ...Array(channels).fill(TYPES[type][1])],
      ...(tile
        ? { 322: [3, tile], 323: [3, tile], 324: offsets, 325: lengths }
        : { 273: offsets, 278: [4, rows], 279: lengths }),
      ...page.tags,
    };
  });
  const first = described.reduceRight((next, tags) => directory(tags, next), 0);
  const file = Buffer.concat(parts);
  file.set([
    ...Buffer.from(little ? 'II' : 'MM'),
    ...(big ? shorts(43, 8, 0) : shorts(42)),
    ...packed(word, [first], little),
  ]);
  return file;
}

export const imageJ = (facts) =>
  ['ImageJ=1.54f', ...Object.entries(facts).map((pair) => pair.join('=')), ''].join('\n');

export function ome({ width, height }, order, { Z, C, T }) {
  const channels = [...Array(C).keys()]
    .map((c) => `<Channel ID="Channel:0:${c}" SamplesPerPixel="1"/>`)
    .join('');
  return `<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="${order}" Type="uint16" SizeX="${width}" SizeY="${height}" SizeZ="${Z}" SizeC="${C}" SizeT="${T}" PhysicalSizeX="0.108">${channels}<TiffData/></Pixels></Image></OME>`;
}

/** One unit of a FITS file. A value of undefined makes a card of only its name, such as a comment. */
export function fitsUnit(cards, bytes = Buffer.alloc(0)) {
  const lines = Object.entries(cards).map(([name, value]) =>
    (value === undefined
      ? name
      : `${name.padEnd(8)}= ${String(value).padStart(/^'/.test(value) ? 0 : 20)}`
    ).padEnd(80),
  );
  const header = `${lines.join('')}END`;
  const blocks = (length) => 2880 * Math.ceil(length / 2880);
  return Buffer.concat(
    [Buffer.from(header.padEnd(blocks(header.length))), bytes],
    blocks(header.length) + blocks(bytes.length),
  );
}

const latin1 = (content) =>
  typeof content === 'string' ? Buffer.from(content, 'latin1') : Buffer.from(content);

/** A PNG file with these `[type, content]` chunks in place of its resolution. */
export function withChunks(png, ...chunks) {
  const made = chunks.map(([type, content]) => {
    const body = Buffer.concat([Buffer.from(type), latin1(content)]);
    return Buffer.concat([packed('Uint32', [body.length - 4]), body, packed('Uint32', [crc32(body)])]);
  });
  const at = png.indexOf('pHYs') - 4;
  return Buffer.concat([png.subarray(0, at), ...made, png.subarray(at + 21)]);
}

/** A JPEG file with these `[marker, ...content]` segments first. */
export function withSegments(jpeg, ...segments) {
  const made = segments.map(([marker, ...content]) => {
    const body = Buffer.concat(content.map(latin1));
    return Buffer.concat([Buffer.of(0xff, marker), packed('Uint16', [body.length + 2]), body]);
  });
  return Buffer.concat([jpeg.subarray(0, 2), ...made, jpeg.subarray(2)]);
}

export const jfif = (unit, x, y) => [0xe0, 'JFIF\0\x01\x01', [unit], packed('Uint16', [x, y, 0])];

/** One of Photoshop's resources. */
export const resource = (id, content) =>
  Buffer.concat([
    Buffer.from('8BIM'),
    packed('Uint16', [id, 0]),
    packed('Uint32', [content.length]),
    content,
    Buffer.alloc(content.length % 2),
  ]);

/** A field of IPTC's second record. */
export const iptcField = (field, content) =>
  Buffer.concat([Buffer.of(0x1c, 2, field), packed('Uint16', [content.length]), latin1(content)]);

export const xmp = (properties) =>
  `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:xmpGImg="http://ns.adobe.com/xap/1.0/g/img/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/" xmlns:GImage="http://ns.google.com/photos/1.0/image/">${properties}</rdf:Description></rdf:RDF></x:xmpmeta>`;

/** A BMP file from its rows, the top one first. */
export function bmp({ width, bits, rows, palette = [], perMetre = 0 }) {
  const pixels = rows
    .toReversed()
    .map((row) => Buffer.concat([Buffer.from(row)], 4 * Math.ceil(row.length / 4)));
  const start = 54 + palette.length;
  const fields = [
    start + pixels.length * pixels[0].length,
    0,
    start,
    40,
    width,
    rows.length,
    1 + (bits << 16),
    0,
    0,
    perMetre,
    perMetre,
    palette.length / 4,
    0,
  ];
  return Buffer.concat([Buffer.from('BM'), packed('Uint32', fields, true), Buffer.from(palette), ...pixels]);
}
