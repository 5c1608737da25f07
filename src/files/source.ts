// Random access to a file or its bytes, and the errors for one that is damaged.
import { messageOf } from '../util/errors.js';

export interface ByteSource {
  readonly size: number;
  /** Reads at once, which suits headers, since they are small. */
  read(at: number, length: number): Buffer;
  /** Reads without blocking, which suits pixels. The caller may change the bytes. */
  load(at: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

export const damaged = (detail: string): Error =>
  new Error(`it is damaged or cannot be decoded (${detail}); get a fresh copy, or save it again`);
/** For the error of a decoder. */
export const undecodable = (error: unknown): Promise<never> => Promise.reject(damaged(messageOf(error)));
export const cutShort = (): Error => damaged('it is cut short');
/** For a header that claims more pixels than the file's data can hold. */
export const tooFewBytes = ({ width, height }: { width: number; height: number }): Error =>
  damaged(`it is too short for the ${width}x${height} pixels that its header claims`);

/** The same memory, with the methods that read numbers and text. */
export const bufferOf = (view: ArrayBufferView): Buffer =>
  Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** Whole numbers of `size` bytes each, with the high byte first, as PNG, JPEG, HEIF and Photoshop store them. */
export function bigEndian(size: number, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(size * values.length);
  for (const [i, value] of values.entries()) bytes.writeUIntBE(value, i * size, size);
  return bytes;
}

export function checkWithin(size: number, at: number, length: number): void {
  if (!(at >= 0 && length >= 0 && at + length <= size)) throw cutShort();
}

export function bytesSource(bytes: Uint8Array): ByteSource {
  const read = (at: number, length: number): Buffer => {
    checkWithin(bytes.length, at, length);
    return bufferOf(new Uint8Array(bytes.subarray(at, at + length)));
  };
  return { size: bytes.length, read, load: async (at, length) => read(at, length), close: async () => {} };
}
