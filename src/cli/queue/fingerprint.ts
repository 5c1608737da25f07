// Recognises a result by its bytes, from a note that can be made before the result has its name.

import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { failsAs } from '../../files/file-error.js';
import { Sink } from '../../files/sink.js';
import { fileSource } from '../../node/file-source.js';

export interface Fingerprint {
  readonly size: number;
  /** The place and length of each write. They are hashed one by one, since a writer may go back to its header. */
  readonly spans: readonly (readonly [at: number, length: number])[];
  /** The hash of the spans' hashes. */
  readonly digest: string;
}

const CHUNK_BYTES = 2 ** 20;

/** Lets `fill` write to the sink, and takes the fingerprint of what it wrote. */
export async function withFingerprint<Result>(
  sink: Sink,
  fill: (sink: Sink) => Promise<Result>,
): Promise<{ result: Result; fingerprint: Fingerprint }> {
  let writes: { at: number; length: number; hash: Buffer }[] = [];
  function write(at: number, bytes: Uint8Array): Promise<unknown> {
    if (at < sink.size)
      writes = writes.filter((old) => old.at + old.length <= at || old.at >= at + bytes.length);
    const hash = createHash('sha256');
    // One update takes at most 2 GB.
    for (let i = 0; i < bytes.length; i += CHUNK_BYTES) hash.update(bytes.subarray(i, i + CHUNK_BYTES));
    writes.push({ at, length: bytes.length, hash: hash.digest() });
    return sink.write(at, bytes);
  }
  const result = await fill(new Sink(write));
  const whole = createHash('sha256');
  for (const { hash } of writes) whole.update(hash);
  return {
    result,
    fingerprint: {
      size: sink.size,
      spans: writes.map(({ at, length }) => [at, length]),
      digest: whole.digest('hex'),
    },
  };
}

async function digestOf(path: string, spans: Fingerprint['spans']): Promise<string> {
  const source = await fileSource(path);
  try {
    const whole = createHash('sha256');
    for (const [at, length] of spans) {
      const hash = createHash('sha256');
      for (let done = 0; done < length; done += CHUNK_BYTES)
        hash.update(await source.load(at + done, Math.min(CHUNK_BYTES, length - done)));
      whole.update(hash.digest());
    }
    return whole.digest('hex');
  } finally {
    await source.close();
  }
}

export async function hasFingerprint(path: string, { size, spans, digest }: Fingerprint): Promise<boolean> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile() || found.size !== size) return false;
  return digest === (await digestOf(path, spans).catch(failsAs('read', path)));
}
