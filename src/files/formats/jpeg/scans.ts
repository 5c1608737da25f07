// Whether a JPEG's coded data holds all of its blocks. A browser's decoder fills what is missing with grey, and says nothing.
import { range } from '../../../util/numbers.js';
import { type Frame, frameOf, MARKER, type Segment } from './segments.js';

const LONGEST_CODE = 16;

/** For each 16 bits that may come next: the length of the code that they start with, times 256, plus its symbol. */
function readTables(data: Buffer, tables: Map<number, Uint16Array>): void {
  for (let at = 0; at + 1 + LONGEST_CODE <= data.length; ) {
    const table = new Uint16Array(2 ** LONGEST_CODE);
    const counts = data.subarray(at + 1, at + 1 + LONGEST_CODE);
    tables.set(data[at], table);
    at += 1 + LONGEST_CODE;
    let code = 0;
    for (const [i, count] of counts.entries())
      for (const _ of range(count)) {
        table.fill(256 * (i + 1) + data[at++], code, code + 2 ** (LONGEST_CODE - 1 - i));
        code += 2 ** (LONGEST_CODE - 1 - i);
      }
  }
}

/** How many whole blocks lie in coded data, where the blocks take turns with these tables for DC and AC. */
function blocksIn(bytes: Buffer, turns: readonly (readonly Uint16Array[])[]): number {
  let at = 0;
  let bits = 0;
  let held = 0;
  let blocks = 0;
  // The bits past the end of the data, or past a restart marker, are made up.
  let madeUp = 0;
  const take = (count: number): number => {
    for (; held < LONGEST_CODE; held += 8) {
      const isData = at < bytes.length && (bytes[at] !== 0xff || bytes[at + 1] === 0);
      bits = (bits << 8) | (isData ? bytes[at] : 0xff);
      if (isData) at += bytes[at] === 0xff ? 2 : 1;
      else madeUp += 8;
    }
    held -= count;
    return (bits >>> (held + count - LONGEST_CODE)) & 0xffff;
  };
  for (;;) {
    const [dc, ac] = turns[blocks % turns.length];
    let entry = 1;
    for (let k = 0; k < 64 && entry > 0; k++) {
      entry = (k === 0 ? dc : ac)[take(0)];
      take(entry >> 8);
      take(entry & 15);
      if (k > 0) k += (entry & 255) === 0 ? 64 : (entry & 255) >> 4;
    }
    if (entry > 0 && held >= madeUp) blocks++;
    else if (madeUp === 0 || at >= bytes.length) return blocks;
    else {
      while (bytes[at] === 0xff) at++;
      [at, held, madeUp] = [at + 1, 0, 0];
    }
  }
}

function isWhole(
  { width, height, components }: Frame,
  { data, whole }: Segment,
  tables: Map<number, Uint16Array>,
): boolean {
  const widest = Math.max(...components.map(({ across }) => across));
  const tallest = Math.max(...components.map(({ down }) => down));
  const parts = range(data[0]).flatMap((i) => {
    const component = components.find(({ id }) => id === data[1 + 2 * i]);
    const own = [tables.get(data[2 + 2 * i] >> 4), tables.get(16 + (data[2 + 2 * i] & 15))];
    return component && own[0] && own[1] ? { ...component, own: [own[0], own[1]] } : [];
  });
  // A frame of video may leave its tables out, and then nothing can be counted.
  if (parts.length === 0 || parts.length < data[0]) return true;
  const isAlone = parts.length === 1;
  const turns = parts.flatMap(({ across, down, own }) => Array(isAlone ? 1 : across * down).fill(own));
  const units =
    Math.ceil((width * (isAlone ? parts[0].across : 1)) / widest / 8) *
    Math.ceil((height * (isAlone ? parts[0].down : 1)) / tallest / 8);
  return turns.length > 0 && blocksIn(whole.subarray(4 + data.length), turns) >= units * turns.length;
}

/** The scans of a sequential file are followed code by code. Any other is taken to be whole if it has its end marker. */
export function hasEveryBlock(segments: readonly Segment[], hasEnd: boolean): boolean {
  const frame = frameOf(segments);
  if (!frame || frame.marker > MARKER.extendedFrame) return hasEnd;
  const tables = new Map<number, Uint16Array>();
  return segments.every((each) => {
    if (each.marker === MARKER.codes) readTables(each.data, tables);
    return each.marker !== MARKER.scan || isWhole(frame, each, tables);
  });
}
