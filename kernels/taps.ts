// The inner loop of direct filtering, blocked in registers: up to four filters on eight pixels.
import { multiplyAdd } from './simd';

/** A tap is its source's byte offset, then its weight in each of four filters. */
export const TAP_BYTES = 20;

function put(at: usize, lower: v128, upper: v128, add: bool): void {
  v128.store(at, add ? f32x4.add(v128.load(at), lower) : lower);
  v128.store(at, add ? f32x4.add(v128.load(at, 16), upper) : upper, 16);
}

/** Filters `bytes` of a row, in whole eights. Inline it, so that `filters` and `add` are compiled in. */
export function filterRow(
  source: usize,
  bytes: usize,
  taps: usize,
  tapCount: i32,
  target: usize,
  targetStep: usize,
  filters: i32,
  add: bool,
): void {
  const end = taps + tapCount * TAP_BYTES;
  for (let x: usize = 0; x < bytes; x += 32) {
    const pixels = source + x;
    let a0 = f32x4.splat(0);
    let b0 = a0;
    let a1 = a0;
    let b1 = a0;
    let a2 = a0;
    let b2 = a0;
    let a3 = a0;
    let b3 = a0;
    let tap = taps;
    do {
      const at = pixels + load<i32>(tap);
      const a = v128.load(at);
      const b = v128.load(at, 16);
      let weight = v128.load32_splat(tap, 4);
      a0 = multiplyAdd(weight, a, a0);
      b0 = multiplyAdd(weight, b, b0);
      if (filters > 1) {
        weight = v128.load32_splat(tap, 8);
        a1 = multiplyAdd(weight, a, a1);
        b1 = multiplyAdd(weight, b, b1);
      }
      if (filters > 2) {
        weight = v128.load32_splat(tap, 12);
        a2 = multiplyAdd(weight, a, a2);
        b2 = multiplyAdd(weight, b, b2);
      }
      if (filters > 3) {
        weight = v128.load32_splat(tap, 16);
        a3 = multiplyAdd(weight, a, a3);
        b3 = multiplyAdd(weight, b, b3);
      }
      tap += TAP_BYTES;
    } while (tap < end);
    put(target + x, a0, b0, add);
    if (filters > 1) put(target + x + targetStep, a1, b1, add);
    if (filters > 2) put(target + x + 2 * targetStep, a2, b2, add);
    if (filters > 3) put(target + x + 3 * targetStep, a3, b3, add);
  }
}
