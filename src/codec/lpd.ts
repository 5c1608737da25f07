// The .lpd file. docs/formats.md gives its layout.
import {
  checkPixelCount,
  colourCount,
  PICTORIAL_TYPES,
  SAMPLE_TYPES,
  type SampleType,
} from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { crc32 } from '../util/crc32.js';
import { LimpidError } from '../util/errors.js';
import { total } from '../util/numbers.js';
import { codeAlpha, codeMask, codeValues } from './content.js';
import { Decoder, Encoder } from './range-coder.js';

/** A picture as its kept pixels. */
export interface Sparse {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly type: SampleType;
  /** 1 at each kept pixel. */
  readonly kept: Uint8Array;
  /** Each kept pixel's grey or opponent colours, in steps of `step` levels. */
  readonly values: Int32Array;
  readonly step: number;
  /** Every pixel's, from 0 to 255 for 8-bit types and else to 65535. */
  readonly alpha?: Int32Array;
  /** The samples that levels 0 and 255 stand for, if those are not the type's own. Alpha then goes to 65535. */
  readonly range?: Range;
}

const MAGIC = [0x89, 0x4c, 0x50, 0x44];
const VERSION = 1;
const AT = { version: 4, channels: 5, type: 6, width: 7, height: 11, step: 15, length: 19, payload: 23 };
const CHECKSUM_BYTES = 4;
/** Added to the version if the payload opens with a range. A release that knows none then asks to be updated. */
const HAS_RANGE = 128;
const RANGE_BYTES = 16;
/** The coder spends at least 1/23,000 of a byte on a pixel. */
const MOST_PIXELS_PER_BYTE = 32768;
const LARGEST_LEVEL = 1e9;

export function encodeLpd(sparse: Sparse): Uint8Array {
  const { width, height, channels, type, kept, values, step, alpha, range } = sparse;
  const encoder = new Encoder();
  codeMask(encoder, sparse, kept);
  codeValues(encoder, sparse, kept, colourCount({ channels }), values);
  if (alpha) codeAlpha(encoder, sparse, alpha);
  const payload = encoder.finish();
  const start = AT.payload + (range ? RANGE_BYTES : 0);
  const end = start + payload.length;
  const bytes = new Uint8Array(end + CHECKSUM_BYTES);
  const view = new DataView(bytes.buffer);
  bytes.set([...MAGIC, VERSION + (range ? HAS_RANGE : 0), channels, SAMPLE_TYPES.indexOf(type)]);
  view.setUint32(AT.width, width, true);
  view.setUint32(AT.height, height, true);
  view.setFloat32(AT.step, step, true);
  view.setUint32(AT.length, end - AT.payload, true);
  for (const [i, sample] of range?.entries() ?? []) view.setFloat64(AT.payload + 8 * i, sample, true);
  bytes.set(payload, start);
  view.setUint32(end, crc32(bytes.subarray(0, end)), true);
  return bytes;
}

const refuse = (message: string): never => {
  throw new LimpidError('invalid-data', message);
};
const damaged = (detail: string): never => refuse(`The .lpd data is damaged (${detail}); get a fresh copy`);

/** Everything is checked before anything of the claimed size is made. */
export function decodeLpd(bytes: Uint8Array, maxPixels?: number): Sparse {
  if (bytes.length === 0 || MAGIC.some((byte, i) => i < bytes.length && bytes[i] !== byte))
    refuse('This is not .lpd data; give what "limpid compress" wrote');
  const version = bytes[AT.version] % HAS_RANGE;
  if (version > VERSION)
    refuse(
      `The .lpd data has format version ${version}, and this Limpid reads up to ${VERSION}; update Limpid`,
    );
  if (bytes.length < AT.payload) damaged(`it is cut short at ${bytes.length} bytes`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = AT.payload + view.getUint32(AT.length, true);
  if (bytes.length !== end + CHECKSUM_BYTES)
    damaged(`it has ${bytes.length} bytes and should have ${end + CHECKSUM_BYTES}`);
  if (crc32(bytes.subarray(0, end)) !== view.getUint32(end, true)) damaged('its checksum is wrong');

  const width = view.getUint32(AT.width, true);
  const height = view.getUint32(AT.height, true);
  const step = view.getFloat32(AT.step, true);
  const channels = bytes[AT.channels];
  const type = SAMPLE_TYPES[bytes[AT.type]];
  const area = width * height;
  const start = AT.payload + (bytes[AT.version] > HAS_RANGE ? RANGE_BYTES : 0);
  const range: Range | undefined =
    start > AT.payload && start < end
      ? [view.getFloat64(AT.payload, true), view.getFloat64(AT.payload + 8, true)]
      : undefined;
  if (
    version !== VERSION ||
    !type ||
    (range
      ? !(range[0] < range[1] && Number.isFinite(range[1] - range[0]))
      : bytes[AT.type] >= PICTORIAL_TYPES) ||
    channels < 1 ||
    channels > 4 ||
    area === 0 ||
    !(step > 0 && step < LARGEST_LEVEL)
  )
    damaged('its header makes no sense');
  if (area > MOST_PIXELS_PER_BYTE * (end - AT.payload))
    damaged(`it claims ${width}x${height} pixels, far more than it can hold`);
  checkPixelCount({ width, height }, maxPixels);

  const decoder = new Decoder(bytes.subarray(start, end), () => damaged('its pixels end early'));
  const grid = { width, height };
  const kept = new Uint8Array(area);
  codeMask(decoder, grid, kept);
  const values = new Int32Array(total(kept) * colourCount({ channels }));
  codeValues(decoder, grid, kept, colourCount({ channels }), values);
  const alpha = channels % 2 === 0 ? new Int32Array(area) : undefined;
  if (alpha) codeAlpha(decoder, grid, alpha);
  if (
    !decoder.finished ||
    values.length === 0 ||
    values.some((value) => Math.abs(value) * step > LARGEST_LEVEL)
  )
    damaged('its pixels make no sense');
  return { width, height, channels, type, kept, values, step, alpha, ...(range && { range }) };
}

/** The pages of a file, each of which is whole .lpd data. Whatever is not goes to the last, to be refused there. */
export function splitLpd(bytes: Uint8Array): Uint8Array[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const pages = [] as Uint8Array[];
  let start = 0;
  while (start + AT.payload <= bytes.length) {
    const end = start + AT.payload + view.getUint32(start + AT.length, true) + CHECKSUM_BYTES;
    if (!MAGIC.every((byte, i) => bytes[end + i] === byte)) break;
    pages.push(bytes.subarray(start, end));
    start = end;
  }
  return [...pages, bytes.subarray(start)];
}
