import type { Backend, Field } from '../backend.js';

const TAP_WORDS = 5;

/** Uploads tables for kernels/taps.ts: for each group of four filters, each tap's byte offset and weights. */
export function tapTable(
  backend: Backend,
  { filters, taps }: { filters: number; taps: number },
  offset: (tap: number) => number,
  weight: (filter: number, tap: number) => number,
): Field {
  const floats = new Float32Array(Math.ceil(filters / 4) * taps * TAP_WORDS);
  const integers = new Int32Array(floats.buffer);
  for (let filter = 0; filter < filters; filter++) {
    for (let tap = 0; tap < taps; tap++) {
      const at = ((filter >> 2) * taps + tap) * TAP_WORDS;
      integers[at] = offset(tap);
      floats[at + 1 + (filter & 3)] = weight(filter, tap);
    }
  }
  // Copying between arrays of one type keeps every bit, the offsets' too.
  return backend.allocate({ width: floats.length, height: 1, planes: 1 }, floats);
}
