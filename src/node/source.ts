// A file or its bytes, to be read a piece at a time.

export interface ByteSource {
  readonly size: number;
  /** For headers, which are small. */
  read(at: number, length: number): Buffer;
  /** For pixels. The bytes are the caller's to change. */
  load(at: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

export const damaged = (detail: string): Error =>
  new Error(`it is damaged or cannot be decoded (${detail}); get a fresh copy, or save it again`);
export const cutShort = (): Error => damaged('it is cut short');

/** The same memory, with the methods that read numbers and text. */
export const bufferOf = (view: ArrayBufferView): Buffer =>
  Buffer.from(view.buffer, view.byteOffset, view.byteLength);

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
