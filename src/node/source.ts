// A file or its bytes, to be read a piece at a time.
import { readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Path } from './files.js';

export interface ByteSource {
  readonly size: number;
  /** For headers, which are small. */
  read(at: number, length: number): Buffer;
  /** For pixels. The bytes are the caller's to change. */
  load(at: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

const MOST_AT_ONCE = 2 ** 30;

export const damaged = (detail: string): Error =>
  new Error(`it is damaged or cannot be decoded (${detail}); get a fresh copy, or save it again`);
export const cutShort = (): Error => damaged('it is cut short');

/** The same memory, with the methods that read numbers and text. */
export const bufferOf = (view: ArrayBufferView): Buffer =>
  Buffer.from(view.buffer, view.byteOffset, view.byteLength);

function checkWithin(size: number, at: number, length: number): void {
  if (!(at >= 0 && length >= 0 && at + length <= size)) throw cutShort();
}

export function bytesSource(bytes: Uint8Array): ByteSource {
  const read = (at: number, length: number): Buffer => {
    checkWithin(bytes.length, at, length);
    return bufferOf(new Uint8Array(bytes.subarray(at, at + length)));
  };
  return { size: bytes.length, read, load: async (at, length) => read(at, length), close: async () => {} };
}

/** A pipe can be read only once, from its start, so `drain` takes all of it. */
export async function fileSource(
  path: Path,
  drain: (stream: AsyncIterable<Uint8Array>) => Promise<Uint8Array> = buffer,
): Promise<ByteSource> {
  const file = await open(path);
  let size: number;
  try {
    const facts = await file.stat();
    size = facts.size;
    if (!facts.isFile()) return bytesSource(await drain(file.createReadStream()));
  } catch (error) {
    await file.close().catch(() => {});
    throw error;
  }
  const blank = (at: number, length: number): Buffer => {
    checkWithin(size, at, length);
    return bufferOf(new Uint8Array(length));
  };
  const some = (count: number): number => {
    if (count === 0) throw cutShort();
    return count;
  };
  return {
    size,
    read(at, length) {
      const bytes = blank(at, length);
      for (let done = 0; done < length; )
        done += some(readSync(file.fd, bytes, done, Math.min(length - done, MOST_AT_ONCE), at + done));
      return bytes;
    },
    async load(at, length) {
      const bytes = blank(at, length);
      for (let done = 0; done < length; )
        done += some(
          (await file.read(bytes, done, Math.min(length - done, MOST_AT_ONCE), at + done)).bytesRead,
        );
      return bytes;
    },
    close: () => file.close(),
  };
}
