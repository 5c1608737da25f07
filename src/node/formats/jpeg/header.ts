// Reads how a JPEG file stored its picture from the file's segments (ITU-T T.81, annex B).

import {
  BLOCK,
  FREQUENCIES,
  JPEG_RULE,
  type JpegCoding,
  transposedTable,
} from '../../../image/jpeg-coding.js';
import { range } from '../../../util/numbers.js';

const MARKER = { start: 0xd8, end: 0xd9, scan: 0xda, tables: 0xdb, jfif: 0xe0, adobe: 0xee };
/** Baseline, extended and progressive, and the last two with arithmetic coding. */
const DCT_FRAMES = [0xc0, 0xc1, 0xc2, 0xc9, 0xca];

/** The frequencies in the file's order: along each diagonal, up and down in turn. */
const ZIGZAG = range(2 * BLOCK - 1).flatMap((diagonal) => {
  const rows = range(BLOCK).filter((row) => diagonal - row >= 0 && diagonal - row < BLOCK);
  return (diagonal % 2 ? rows : rows.reverse()).map((row) => row * BLOCK + diagonal - row);
});

interface Component {
  readonly id: number;
  /** How many blocks it has across and down in each unit of the picture. */
  readonly blocks: readonly [across: number, down: number];
  readonly slot: number;
  table?: readonly number[];
}

interface Frame {
  readonly width: number;
  readonly height: number;
  readonly components: readonly Component[];
}

const wordAt = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];
const startsWith = (bytes: Uint8Array, text: string): boolean =>
  [...text].every((letter, i) => bytes[i] === letter.charCodeAt(0));

/** Stuffed zeros, padding and restart markers have no length after them. */
const isBare = (marker: number): boolean =>
  marker <= 1 || marker === 0xff || (marker >= 0xd0 && marker < MARKER.start);

/** Ends at the first segment that is cut short. Like decoders, it skips whatever lies between segments. */
function* segmentsOf(bytes: Uint8Array): Generator<[marker: number, body: Uint8Array]> {
  if (bytes[0] !== 0xff || bytes[1] !== MARKER.start) return;
  for (let at = bytes.indexOf(0xff, 2); at >= 0 && at + 4 <= bytes.length; at = bytes.indexOf(0xff, at)) {
    const marker = bytes[++at];
    if (isBare(marker)) continue;
    const [start, end] = [at + 3, at + 1 + wordAt(bytes, at + 1)];
    if (marker === MARKER.start || marker === MARKER.end || end < start || end > bytes.length) return;
    yield [marker, bytes.subarray(start, end)];
    at = end;
  }
}

/** Puts a segment's tables in their slots, and says whether they were whole. */
function readTables(body: Uint8Array, slots: (readonly number[])[]): boolean {
  for (let at = 0; at < body.length; ) {
    const [size, slot] = [1 + (body[at] >> 4), body[at++] & 15];
    if (size > 2 || slot > 3 || at + size * FREQUENCIES > body.length) return false;
    const table = Array<number>(FREQUENCIES).fill(0);
    for (const frequency of ZIGZAG) {
      table[frequency] = size === 1 ? body[at] : wordAt(body, at);
      at += size;
    }
    slots[slot] = table;
  }
  return true;
}

function readFrame(body: Uint8Array): Frame | undefined {
  const [bits, height, width, count] = [body[0], wordAt(body, 1), wordAt(body, 3), body[5]];
  if (bits !== 8 || width * height === 0 || ![1, 3].includes(count) || body.length !== 6 + 3 * count)
    return undefined;
  const components = range(count).map((i): Component => {
    const [id, blocks, slot] = body.subarray(6 + 3 * i);
    return { id, blocks: [blocks >> 4, blocks & 15], slot };
  });
  return { width, height, components };
}

/** A component keeps the table that its slot holds at its first scan; the slot may be filled anew after that. */
function assignTables(scan: Uint8Array, { components }: Frame, slots: readonly (readonly number[])[]): void {
  for (const i of range(scan[0] ?? 0)) {
    const waiting = components.find(({ id, table }) => id === scan[1 + 2 * i] && !table);
    if (waiting) waiting.table = slots[waiting.slot] ?? [];
  }
}

/** The frame with its tables, if its samples are grey or YCbCr. */
function frameOf(bytes: Uint8Array): Frame | undefined {
  const slots: (readonly number[])[] = [];
  let frame: Frame | undefined;
  let isJfif = false;
  let adobeTransform: number | undefined;
  for (const [marker, body] of segmentsOf(bytes)) {
    if (marker === MARKER.jfif) isJfif ||= startsWith(body, 'JFIF\0');
    else if (marker === MARKER.adobe && startsWith(body, 'Adobe')) adobeTransform = body[11];
    else if (marker === MARKER.tables && !readTables(body, slots)) return undefined;
    else if (DCT_FRAMES.includes(marker)) frame = readFrame(body);
    else if (marker === MARKER.scan) {
      if (!frame) return undefined;
      assignTables(body, frame, slots);
      if (!frame.components.every(({ table }) => table)) continue;
      // The standard names no colour space. This is the order in which libjpeg asks.
      const names = String.fromCharCode(...frame.components.map(({ id }) => id));
      const isRgb = !isJfif && (adobeTransform === undefined ? names === 'RGB' : adobeTransform === 0);
      return isRgb && frame.components.length === 3 ? undefined : frame;
    }
  }
  return undefined;
}

/**
 * How a JPEG file stored its picture, as seen once the EXIF `orientation` (1 to 8) is applied. It is undefined
 * for other files, for damaged headers, and for what `JpegCoding` cannot describe: CMYK, RGB, 12-bit and
 * lossless files, and those whose two planes of colour differ in size.
 */
export function jpegCodingOf(bytes: Uint8Array, orientation: number): JpegCoding | undefined {
  const frame = frameOf(bytes);
  if (!frame) return undefined;
  const [luma, blue = luma, red = luma] = frame.components;
  if (`${blue.blocks}` !== `${red.blocks}`) return undefined;
  const transposes = [5, 6, 7, 8].includes(orientation);
  const upright = (x: number, y: number): [number, number] => (transposes ? [y, x] : [x, y]);
  const [width, height] = upright(frame.width, frame.height);
  const [across, down] = upright(luma.blocks[0] / blue.blocks[0], luma.blocks[1] / blue.blocks[1]);
  const coding: JpegCoding = {
    source: 'file',
    tables: frame.components.map(({ table = [] }) => (transposes ? transposedTable(table) : [...table])),
    subsampling: [across, down],
    // A flip brings the partial block at the far edge to the near one.
    left: [2, 3, 6, 7].includes(orientation) ? width % (BLOCK * across) : 0,
    top: [3, 4, 7, 8].includes(orientation) ? height % (BLOCK * down) : 0,
  };
  return JPEG_RULE.accepts(coding) ? coding : undefined;
}
