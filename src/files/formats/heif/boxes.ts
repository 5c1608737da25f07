// The boxes that AVIF and HEIC files are made of (ISO/IEC 14496-12 and 23008-12).
import { damaged } from '../../source.js';

export interface Box {
  readonly type: string;
  readonly data: Buffer;
}

/** A picture, or a block of metadata. */
export interface Item {
  readonly id: number;
  readonly type: string;
  /** Its name and, for a `mime` item, the type of its content. */
  readonly label: string;
  /** The indices of its properties in the file's list, from 1. Bit 15 marks a property as essential. */
  readonly properties: number[];
  /** Where its bytes lie in the file. */
  readonly extents: [start: number, length: number][];
}

export interface Reference {
  readonly type: string;
  readonly from: number;
  readonly to: readonly number[];
}

export interface Meta {
  readonly top: readonly Box[];
  readonly boxes: readonly Box[];
  readonly primary: Item;
  readonly items: Item[];
  readonly properties: Box[];
  readonly references: Reference[];
}

const ESSENTIAL = 0x8000;

function boxesOf(bytes: Buffer): Box[] {
  const boxes: Box[] = [];
  for (let at = 0; at + 8 <= bytes.length; ) {
    const short = bytes.readUInt32BE(at);
    const [head, size] =
      short === 1 ? [16, Number(bytes.readBigUInt64BE(at + 8))] : [8, short || bytes.length - at];
    if (size < head) break;
    boxes.push({
      type: bytes.toString('latin1', at + 4, at + 8),
      data: bytes.subarray(at + head, at + size),
    });
    at += size;
  }
  return boxes;
}

export function box(type: string, ...content: Uint8Array[]): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type, 'latin1'), ...content]);
  whole.writeUInt32BE(whole.length);
  return whole;
}

/** Reads the fields of a box that opens with a version and flags. Going past its end throws. */
function cursorOf(data: Buffer): {
  version: number;
  flags: number;
  next(size: number): number;
  rest(): Buffer;
} {
  let at = 4;
  return {
    version: data.readUInt8(0),
    flags: data.readUInt8(3),
    next(size) {
      at += size;
      return size === 0
        ? 0
        : size === 8
          ? Number(data.readBigUInt64BE(at - 8))
          : data.readUIntBE(at - size, size);
    },
    rest: () => data.subarray(at),
  };
}

function itemsOf(data: Buffer): Map<number, Item> {
  const list = cursorOf(data);
  list.next(list.version === 0 ? 2 : 4);
  const items = boxesOf(list.rest()).map((entry): [number, Item] => {
    const { version, next, rest } = cursorOf(entry.data);
    const id = next(version < 3 ? 2 : 4);
    const text = rest().toString('latin1', 2);
    return [id, { id, type: text.slice(0, 4), label: text.slice(4), properties: [], extents: [] }];
  });
  return new Map(items);
}

function addProperties(data: Buffer, items: Map<number, Item>): void {
  const { version, flags, next } = cursorOf(data);
  for (let left = next(4); left > 0; left--) {
    const item = items.get(next(version === 0 ? 2 : 4));
    for (let count = next(1); count > 0; count--) {
      const value = next(flags & 1 ? 2 : 1);
      item?.properties.push(flags & 1 ? value : (value & 0x7f) | (value & 0x80 ? ESSENTIAL : 0));
    }
  }
}

/** Reads where each item lies. It handles only plain offsets, which is enough for a file that the codec has just written. */
export function addExtents({ boxes, items }: Meta): void {
  const { version, next } = cursorOf(contentOf(boxes, 'iloc'));
  const sizes = next(1);
  const more = next(1);
  for (let left = next(version < 2 ? 2 : 4); left > 0; left--) {
    const id = next(version < 2 ? 2 : 4);
    next(version > 0 ? 4 : 2);
    const base = next(more >> 4);
    for (let count = next(2); count > 0; count--) {
      next(version > 0 ? more & 15 : 0);
      items.find((item) => item.id === id)?.extents.push([base + next(sizes >> 4), next(sizes & 15)]);
    }
  }
}

function referencesOf(data: Buffer): Reference[] {
  const { version, rest } = cursorOf(data);
  const size = version === 0 ? 2 : 4;
  return boxesOf(rest()).map(({ type, data }) => ({
    type,
    from: data.readUIntBE(0, size),
    to: Array.from({ length: data.readUInt16BE(size) }, (_, i) => data.readUIntBE(size + 2 + i * size, size)),
  }));
}

function contentOf(boxes: readonly Box[], type: string): Buffer {
  const found = boxes.find((each) => each.type === type);
  if (!found) throw damaged(`it has no ${type} box`);
  return found.data;
}

export function readMeta(bytes: Buffer): Meta {
  const top = boxesOf(bytes);
  const boxes = boxesOf(contentOf(top, 'meta').subarray(4));
  const items = itemsOf(contentOf(boxes, 'iinf'));
  const described = boxesOf(contentOf(boxes, 'iprp'));
  for (const { type, data } of described) if (type === 'ipma') addProperties(data, items);
  const { version, next } = cursorOf(contentOf(boxes, 'pitm'));
  const primary = items.get(next(version === 0 ? 2 : 4));
  if (!primary) throw damaged('it has no main picture');
  const references = boxes.filter(({ type }) => type === 'iref').flatMap(({ data }) => referencesOf(data));
  return {
    top,
    boxes,
    primary,
    items: [...items.values()],
    properties: boxesOf(contentOf(described, 'ipco')),
    references,
  };
}

export const propertiesOf = ({ properties }: Meta, item: Item): Box[] =>
  item.properties.flatMap((place) => properties[(place & ~ESSENTIAL) - 1] ?? []);
