// `correlate`: see src/backends/heavy.ts. A unit is one row of the output. The taps are those of kernels/taps.ts.
import {
  FROM_SHAPE,
  heightOf,
  INTO_SHAPE,
  multiplyAdd,
  parameter,
  rowAt,
  storeEight,
  widthOf,
  word,
} from './simd';
import { TAP_BYTES } from './taps';

/** Filters 32 pixels. With only one filter, no other can reuse a pixel's load, so the pixels reuse each weight's. */
function wide(pixels: usize, taps: usize, end: usize, target: usize): void {
  let s0 = f32x4.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  let s6 = s0;
  let s7 = s0;
  for (let tap = taps; tap < end; tap += TAP_BYTES) {
    const at = pixels + load<i32>(tap);
    const weight = v128.load32_splat(tap, 4);
    s0 = multiplyAdd(weight, v128.load(at, 0), s0);
    s1 = multiplyAdd(weight, v128.load(at, 16), s1);
    s2 = multiplyAdd(weight, v128.load(at, 32), s2);
    s3 = multiplyAdd(weight, v128.load(at, 48), s3);
    s4 = multiplyAdd(weight, v128.load(at, 64), s4);
    s5 = multiplyAdd(weight, v128.load(at, 80), s5);
    s6 = multiplyAdd(weight, v128.load(at, 96), s6);
    s7 = multiplyAdd(weight, v128.load(at, 112), s7);
  }
  storeEight(target, s0, s1);
  storeEight(target + 32, s2, s3);
  storeEight(target + 64, s4, s5);
  storeEight(target + 96, s6, s7);
}

export function correlate(block: usize, from: i32, to: i32, _thread: i32): void {
  const into = block + INTO_SHAPE;
  const taps = <usize>parameter(block, 0);
  const end = taps + parameter(block, 1) * TAP_BYTES;
  const width = (widthOf(into) + 3) & ~3;
  for (let unit = from; unit < to; unit++) {
    const source = rowAt(word(block, 0), block + FROM_SHAPE, unit / heightOf(into), unit % heightOf(into));
    const target = rowAt(word(block, 1), into, unit / heightOf(into), unit % heightOf(into));
    if (width >= 32) {
      // The last block overlaps the one before, so that it ends with the row.
      for (let x = 0; x < width; x += 32)
        wide(source + 4 * min(x, width - 32), taps, end, target + 4 * min(x, width - 32));
      continue;
    }
    for (let x = 0; x < width; x += 4) {
      let sum = f32x4.splat(0);
      for (let tap = taps; tap < end; tap += TAP_BYTES) {
        sum = multiplyAdd(v128.load32_splat(tap, 4), v128.load(source + 4 * x + load<i32>(tap)), sum);
      }
      v128.store(target + 4 * x, sum);
    }
  }
}
