// The .lpd file. docs/formats.md gives its layout.
import { checkPixelCount, colourCount, SAMPLE_TYPES, type SampleType } from '../image/image.js';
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
}

const MAGIC = [0x89, 0x4c, 0x50, 0x44];
const VERSION = 1;
const AT = { version: 4, channels: 5, type: 6, width: 7, height: 11, step: 15, length: 19, payload: 23 };
const CHECKSUM_BYTES = 4;
/** The coder spends at least 1/23,000 of a byte on a pixel. */
const MOST_PIXELS_A_BYTE = 32768;
const LARGEST_LEVEL = 1e9;

export function encodeLpd(sparse: Sparse): Uint8Array {
  const { width, height, channels, type, kept, values, step, alpha } = sparse;
  const encoder = new Encoder();
  codeMask(encoder, sparse, kept);
  codeValues(encoder, sparse, kept, colourCount({ channels }), values);
  if (alpha) codeAlpha(encoder, sparse, alpha);
  const payload = encoder.finish();
  const end = AT.payload + payload.length;
  const bytes = new Uint8Array(end + CHECKSUM_BYTES);
  const view = new DataView(bytes.buffer);
  bytes.set([...MAGIC, VERSION, channels, SAMPLE_TYPES.indexOf(type)]);
  view.setUint32(AT.width, width, true);
  view.setUint32(AT.height, height, true);
  view.setFloat32(AT.step, step, true);
  view.setUint32(AT.length, payload.length, true);
  bytes.set(payload, AT.payload);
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
  if (bytes[AT.version] > VERSION)
    refuse(
      `The .lpd data has format version ${bytes[AT.version]}, and this Limpid reads up to ${VERSION}; update Limpid`,
    );
  if (bytes.length < AT.payload) damaged(`it is cut short at ${bytes.length} bytes`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = AT.payload + view.getUint32(AT.length, true);
  if (bytes.length !== end + CHECKSUM_BYTES)
    damaged(`it has ${bytes.length} bytes and should have ${end + CHECKSUM_BYTES}`);
  if (crc32(bytes.subarray(0, end)) !== view.getUint32(end, true)) damaged('its checksum is wrong');

  const [width, height, step] = [
    view.getUint32(AT.width, true),
    view.getUint32(AT.height, true),
    view.getFloat32(AT.step, true),
  ];
  const [channels, type, area] = [bytes[AT.channels], SAMPLE_TYPES[bytes[AT.type]], width * height];
  if (
    bytes[AT.version] !== VERSION ||
    !type ||
    channels < 1 ||
    channels > 4 ||
    area === 0 ||
    !(step > 0 && step < LARGEST_LEVEL)
  )
    damaged('its header makes no sense');
  if (area > MOST_PIXELS_A_BYTE * (end - AT.payload))
    damaged(`it claims ${width}x${height} pixels, far more than it can hold`);
  checkPixelCount({ width, height }, maxPixels);

  const decoder = new Decoder(bytes.subarray(AT.payload, end), () => damaged('its pixels end early'));
  const [grid, kept] = [{ width, height }, new Uint8Array(area)];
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
  return { width, height, channels, type, kept, values, step, alpha };
}
