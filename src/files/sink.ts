/** Where a file's bytes go as they are made. */
export class Sink {
  /** How long the file is so far. */
  size = 0;

  constructor(private readonly store: (at: number, bytes: Uint8Array) => Promise<unknown>) {}

  append(bytes: Uint8Array): Promise<unknown> {
    return this.write(this.size, bytes);
  }

  /** A writer may go back over what one `append` wrote, for a header that is known only at the end. */
  write(at: number, bytes: Uint8Array): Promise<unknown> {
    this.size = Math.max(this.size, at + bytes.length);
    return this.store(at, bytes);
  }
}

/** Lets `fill` write to memory, and returns the bytes with its result. */
export async function inMemory<Result>(
  fill: (sink: Sink) => Promise<Result>,
): Promise<{ bytes: Uint8Array<ArrayBuffer>; result: Result }> {
  const writes: [at: number, bytes: Uint8Array][] = [];
  // The bytes are copied, since a page's array may be reused for the next.
  const sink = new Sink(async (at, bytes) => writes.push([at, new Uint8Array(bytes)]));
  const result = await fill(sink);
  const bytes = Buffer.alloc(sink.size);
  for (const [at, part] of writes) bytes.set(part, at);
  return { bytes, result };
}
