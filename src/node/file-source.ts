import { readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Path } from './file-error.js';
import { type ByteSource, bufferOf, bytesSource, checkWithin, cutShort } from './source.js';

const MOST_AT_ONCE = 2 ** 30;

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
