// `split` and `merge` between a picture and a stack of 16-bit layers. A unit is a row of the stack.
// After the usual words come the number of planes and, as a float, what a sample is multiplied by.
import { FROM_SHAPE, INTO_SHAPE, OWN_WORDS, ROUNDER, rowAt, rowBytesOf, widthOf, word } from './simd';

/** The most that Winograd's transform leaves room for. */
const MOST: i16 = 8191;

export function pack(block: usize, from: i32, to: i32, _thread: i32): void {
  const picture = block + FROM_SHAPE;
  const planes = word(block + OWN_WORDS, 0);
  const factor = v128.load32_splat(block + OWN_WORDS, 4);
  const rounder = f32x4.splat(ROUNDER);
  const most = i16x8.splat(MOST);
  const least = i16x8.neg(most);
  const below = rowBytesOf(picture);
  for (let y = from; y < to; y++) {
    for (let plane = 0; plane < planes; plane++) {
      let at = rowAt(word(block, 0), picture, plane, 2 * y);
      let into = rowAt(word(block, 1), block + INTO_SHAPE, 0, y) + 8 * plane;
      for (const end = at + 4 * widthOf(picture); at < end; at += 16, into += 16 * planes) {
        const upper = i32x4.sub(f32x4.add(f32x4.mul(v128.load(at), factor), rounder), rounder);
        const lower = i32x4.sub(f32x4.add(f32x4.mul(v128.load(at + below), factor), rounder), rounder);
        const rows = i16x8.min_s(i16x8.max_s(i16x8.narrow_i32x4_s(upper, lower), least), most);
        const cells = v128.shuffle<i32>(rows, rows, 0, 2, 1, 3);
        v128.store64_lane(into, cells, 0);
        v128.store64_lane(into + 8 * planes, cells, 1);
      }
    }
  }
}

export function unpack(block: usize, from: i32, to: i32, _thread: i32): void {
  const picture = block + INTO_SHAPE;
  const planes = word(block + OWN_WORDS, 0);
  const factor = v128.load32_splat(block + OWN_WORDS, 4);
  const below = rowBytesOf(picture);
  for (let y = from; y < to; y++) {
    for (let plane = 0; plane < planes; plane++) {
      let at = rowAt(word(block, 0), block + FROM_SHAPE, 0, y) + 8 * plane;
      let into = rowAt(word(block, 1), picture, plane, 2 * y);
      for (const end = into + 4 * widthOf(picture); into < end; into += 16, at += 16 * planes) {
        const rows = v128.shuffle<i32>(v128.load64_zero(at), v128.load64_zero(at + 8 * planes), 0, 4, 1, 5);
        v128.store(into, f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(rows)), factor));
        v128.store(into + below, f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(rows)), factor));
      }
    }
  }
}
