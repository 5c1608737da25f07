/** Where a file's bytes go as they are made. */
export interface Sink {
  /** Gives the place at which they start. */
  append(bytes: Uint8Array): Promise<number>;
  /** Replaces bytes that one `append` wrote, for a header that is known only at the end. */
  patch(at: number, bytes: Uint8Array): Promise<void>;
}

/** Fills memory in place of a file. */
export async function inMemory<Result>(
  fill: (sink: Sink) => Promise<Result>,
): Promise<{ bytes: Uint8Array<ArrayBuffer>; result: Result }> {
  const [parts, patches] = [[] as Uint8Array[], [] as [number, Uint8Array][]];
  let length = 0;
  const result = await fill({
    async append(bytes) {
      // A copy, since a page's array may be reused for the next.
      parts.push(new Uint8Array(bytes));
      length += bytes.length;
      return length - bytes.length;
    },
    patch: async (at, bytes) => void patches.push([at, bytes]),
  });
  const bytes = Buffer.concat(parts);
  for (const [at, patch] of patches) bytes.set(patch, at);
  return { bytes, result };
}
