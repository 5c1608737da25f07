// Reads how a JPEG file stored its picture from the file's segments (ITU-T T.81, annex B).

import {
  BLOCK,
  FREQUENCIES,
  JPEG_RULE,
  type JpegCoding,
  transposedTable,
} from '../../../image/jpeg-coding.js';
import { range } from '../../../util/numbers.js';
import { isQuarterTurn } from '../../upright.js';
import { type Frame, frameOf, hasSignature, idsIn, MARKER, type Segment, SIGNATURE } from './segments.js';

/** The markers of baseline, extended and progressive frames, and of the last two with arithmetic coding. */
const DCT_FRAMES = [0xc0, 0xc1, 0xc2, 0xc9, 0xca];

/** The frequencies in the file's order: along each diagonal, up and down in turn. */
export const ZIGZAG = range(2 * BLOCK - 1).flatMap((diagonal) => {
  const rows = range(BLOCK).filter((row) => diagonal - row >= 0 && diagonal - row < BLOCK);
  return (diagonal % 2 ? rows : rows.reverse()).map((row) => row * BLOCK + diagonal - row);
});

/** Puts a segment's tables in their slots, and returns whether they were valid. */
function readTables(body: Buffer, slots: number[][]): boolean {
  for (let at = 0; at < body.length; ) {
    const size = 1 + (body[at] >> 4);
    const slot = body[at++] & 15;
    if (size > 2 || slot > 3 || at + size * FREQUENCIES > body.length) return false;
    slots[slot] = range(FREQUENCIES).map((k) => body.readUIntBE(at + size * ZIGZAG.indexOf(k), size));
    at += size * FREQUENCIES;
  }
  return true;
}

/** A component keeps the table that its slot holds at its first scan; the slot may be filled anew after that. */
function tablesOf(segments: readonly Segment[], { components }: Frame): number[][] | undefined {
  const slots: number[][] = [];
  const tables = components.map((): number[] | undefined => undefined);
  for (const segment of segments) {
    if (segment.marker === MARKER.tables && !readTables(segment.data, slots)) return undefined;
    for (const id of segment.marker === MARKER.scan ? idsIn(segment) : []) {
      const waiting = components.findIndex((component, i) => component.id === id && !tables[i]);
      if (waiting >= 0) tables[waiting] = slots[components[waiting].slot] ?? [];
    }
    if (tables.every((table) => table !== undefined)) return tables;
  }
  return undefined;
}

/** The standard names no colour space. This is the order in which libjpeg asks. */
function isRgb(segments: readonly Segment[], { components }: Frame): boolean {
  const find = (marker: number, signature: string): Segment | undefined =>
    segments.findLast((each) => each.marker === marker && hasSignature(each, signature));
  if (components.length !== 3 || find(MARKER.app0, SIGNATURE.jfif)) return false;
  const transform = find(MARKER.app14, SIGNATURE.adobe)?.data[11];
  return transform === undefined
    ? String.fromCharCode(...components.map(({ id }) => id)) === 'RGB'
    : transform === 0;
}

/**
 * How a JPEG file stored its picture, as seen once the EXIF `orientation` (1 to 8) is applied. It is undefined
 * for damaged headers, and for what `JpegCoding` cannot describe: CMYK, RGB, 12-bit and
 * lossless files, and those whose two planes of colour differ in size.
 */
export function jpegCodingOf(segments: readonly Segment[], orientation: number): JpegCoding | undefined {
  const frame = frameOf(segments);
  if (frame?.bits !== 8 || !DCT_FRAMES.includes(frame.marker) || isRgb(segments, frame)) return undefined;
  const tables = tablesOf(segments, frame);
  const [luma, blue = luma, red = luma] = frame.components;
  if (!tables || !luma || blue.across !== red.across || blue.down !== red.down) return undefined;
  const transposes = isQuarterTurn(orientation);
  const upright = (x: number, y: number): [number, number] => (transposes ? [y, x] : [x, y]);
  const [width, height] = upright(frame.width, frame.height);
  const [across, down] = upright(luma.across / blue.across, luma.down / blue.down);
  const coding: JpegCoding = {
    source: 'file',
    tables: tables.map((table) => (transposes ? transposedTable(table) : [...table])),
    subsampling: [across, down],
    // A flip brings the partial block at the far edge to the near one.
    left: [2, 3, 6, 7].includes(orientation) ? width % (BLOCK * across) : 0,
    top: [3, 4, 7, 8].includes(orientation) ? height % (BLOCK * down) : 0,
  };
  return JPEG_RULE.accepts(coding) ? coding : undefined;
}
