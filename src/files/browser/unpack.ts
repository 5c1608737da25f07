// TIFF's two usual compressions besides Deflate (TIFF 6.0, sections 9 and 13). In Node, libtiff undoes them.

const CLEAR = 256;
const END = 257;
const MOST_CODES = 4096;

/** Every string of the table has been written before, so the table holds only where, and how long it is. */
export function undoLzw(bytes: Uint8Array, limit: number): Uint8Array {
  const result = new Uint8Array(limit);
  const starts = new Uint32Array(MOST_CODES);
  const lengths = new Uint16Array(MOST_CODES);
  let size = 0;
  for (let bit = 0, next = END + 1; size < limit; ) {
    // A code grows by a bit one entry earlier than it must.
    const width = Math.min(12, 32 - Math.clz32(next));
    if (bit + width > 8 * bytes.length) break;
    const three = (bytes[bit >> 3] << 16) | (bytes[(bit >> 3) + 1] << 8) | bytes[(bit >> 3) + 2];
    const code = (three >> (24 - (bit & 7) - width)) & ((1 << width) - 1);
    bit += width;
    if (code === END || code >= next) break;
    if (code === CLEAR) {
      next = END + 1;
      continue;
    }
    const start = size;
    if (code < CLEAR) result[size++] = code;
    else
      for (let from = starts[code], end = Math.min(limit, size + lengths[code]); size < end; )
        result[size++] = result[from++];
    if (next === MOST_CODES) continue;
    starts[next] = start;
    lengths[next++] = size - start + 1;
  }
  return result.subarray(0, size);
}

export function undoPackBits(bytes: Uint8Array, limit: number): Uint8Array {
  const result = new Uint8Array(limit);
  let size = 0;
  for (let at = 0; at + 1 < bytes.length && size < limit; ) {
    const header = bytes[at++];
    if (header === 128) continue;
    const count = Math.min(
      limit - size,
      header < 128 ? Math.min(header + 1, bytes.length - at) : 257 - header,
    );
    if (header < 128) result.set(bytes.subarray(at, at + count), size);
    else result.fill(bytes[at], size, size + count);
    at += header < 128 ? count : 1;
    size += count;
  }
  return result.subarray(0, size);
}
