// The segments that a JPEG file is made of.
import { range } from '../../../util/numbers.js';
import { cutShort } from '../../source.js';

export const MARKER = {
  baselineFrame: 0xc0,
  extendedFrame: 0xc1,
  codes: 0xc4,
  start: 0xd8,
  end: 0xd9,
  scan: 0xda,
  tables: 0xdb,
  app0: 0xe0,
  app1: 0xe1,
  app2: 0xe2,
  app13: 0xed,
  app14: 0xee,
  comment: 0xfe,
};
export const SIGNATURE = {
  jfif: 'JFIF\0',
  xmp: 'http://ns.adobe.com/xap/1.0/\0',
  extendedXmp: 'http://ns.adobe.com/xmp/extension/\0',
  icc: 'ICC_PROFILE\0',
  photoshop: 'Photoshop 3.0\0',
  adobe: 'Adobe',
};
/** What one segment holds after its length. */
export const MAX_SEGMENT_BYTES = 65533;

export interface Segment {
  readonly marker: number;
  readonly data: Buffer;
  /** All its bytes: the marker too, and for a scan the coded pixels. */
  readonly whole: Buffer;
}

export const isMetadata = ({ marker }: Segment): boolean => marker >> 4 === 0xe || marker === MARKER.comment;

/** These lie among the markers of frames, and are tables or reserved. */
const NOT_FRAMES = [0xc4, 0xc8, 0xcc];

/** What the start-of-frame segment says (ITU-T T.81, B.2.2). */
export interface Frame {
  readonly marker: number;
  readonly bits: number;
  readonly width: number;
  readonly height: number;
  /** Each has `across` by `down` blocks in a coded unit, and takes its quantisation table from `slot`. */
  readonly components: readonly { id: number; across: number; down: number; slot: number }[];
}

export function frameOf(segments: readonly Segment[]): Frame | undefined {
  const found = segments.find(({ marker }) => marker >> 4 === 0xc && !NOT_FRAMES.includes(marker));
  if (!found || found.data.length < 6) return undefined;
  const { marker, data } = found;
  const components = range(data[5]).map((i) => {
    const [id, sampling, slot] = data.subarray(6 + 3 * i);
    return { id, across: sampling >> 4, down: sampling & 15, slot };
  });
  return { marker, bits: data[0], width: data.readUInt16BE(3), height: data.readUInt16BE(1), components };
}

/** The ids of the components in a scan, of which there are at most four. */
export const idsIn = ({ data }: Segment): number[] => range(Math.min(4, data[0])).map((i) => data[1 + 2 * i]);

export const hasSignature = ({ data }: Segment, signature: string): boolean =>
  data.toString('latin1', 0, signature.length) === signature;

/** Passes over coded pixels with their restarts, over padding, and over stray bytes. */
function nextMarker(bytes: Buffer, from: number): number {
  for (
    let at = bytes.indexOf(0xff, from);
    at >= 0 && at + 1 < bytes.length;
    at = bytes.indexOf(0xff, at + 1)
  ) {
    const marker = bytes[at + 1];
    if (marker >= 0xc0 && marker < 0xff && !(marker >= 0xd0 && marker <= MARKER.start)) return at;
  }
  return bytes.length;
}

/** `rest` is what follows the end marker, and is absent if there is no such marker. */
export function segmentsOf(bytes: Buffer): { segments: Segment[]; rest?: Buffer } {
  const segments: Segment[] = [];
  for (let at = nextMarker(bytes, 2); at < bytes.length; ) {
    const marker = bytes[at + 1];
    if (marker === MARKER.end) return { segments, rest: bytes.subarray(at + 2) };
    const end = at + 4 <= bytes.length ? at + 2 + Math.max(2, bytes.readUInt16BE(at + 2)) : at + 4;
    if (end > bytes.length) throw cutShort();
    const next = nextMarker(bytes, end);
    segments.push({
      marker,
      data: bytes.subarray(at + 4, end),
      whole: bytes.subarray(at, marker === MARKER.scan ? next : end),
    });
    at = next;
  }
  return { segments };
}

export function segment(marker: number, ...content: (Uint8Array | string)[]): Buffer {
  const parts = content.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part));
  const whole = Buffer.concat([Buffer.of(0xff, marker, 0, 0), ...parts]);
  whole.writeUInt16BE(whole.length - 2, 2);
  return whole;
}

export const jpegOf = (segments: readonly Buffer[]): Buffer =>
  Buffer.concat([Buffer.of(0xff, MARKER.start), ...segments, Buffer.of(0xff, MARKER.end)]);
