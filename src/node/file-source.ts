import { readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Path } from '../files/file-error.js';
import { type ByteSource, bufferOf, bytesSource, checkWithin, cutShort } from '../files/source.js';

const MAX_READ_BYTES = 2 ** 30;

/** A pipe can be read only once, from its start, so `drain` takes all of it. */
export async function fileSource(
  path: Path,
  drain: (stream: AsyncIterable<Uint8Array>) => Promise<Uint8Array> = buffer,
): Promise<ByteSource> {
  const file = await open(path);
  let size: number;
  try {
    const stats = await file.stat();
    size = stats.size;
    if (!stats.isFile()) return bytesSource(await drain(file.createReadStream()));
  } catch (error) {
    await file.close().catch(() => {});
    throw error;
  }
  const allocate = (at: number, length: number): Buffer => {
    checkWithin(size, at, length);
    return bufferOf(new Uint8Array(length));
  };
  const nonZero = (count: number): number => {
    if (count === 0) throw cutShort();
    return count;
  };
  return {
    size,
    read(at, length) {
      const bytes = allocate(at, length);
      for (let done = 0; done < length; )
        done += nonZero(readSync(file.fd, bytes, done, Math.min(length - done, MAX_READ_BYTES), at + done));
      return bytes;
    },
    async load(at, length) {
      const bytes = allocate(at, length);
      for (let done = 0; done < length; )
        done += nonZero(
          (await file.read(bytes, done, Math.min(length - done, MAX_READ_BYTES), at + done)).bytesRead,
        );
      return bytes;
    },
    close: () => file.close(),
  };
}
