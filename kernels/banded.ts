// `banded`: see src/backends/banded.ts.
import {
  add,
  FROM_SHAPE,
  heightOf,
  INTO_SHAPE,
  multiplyAdd,
  parameter,
  rowAt,
  rowBytesOf,
  storeEight,
  widthOf,
  word,
} from './simd';

enum Word {
  Band,
  BandRowBytes,
  Taps,
}

/** The sum of each vector's lanes, in a lane of its own. */
function sumsOfLanes(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return add(v128.shuffle<f32>(ab, cd, 0, 1, 4, 5), v128.shuffle<f32>(ab, cd, 2, 3, 6, 7));
}

/** A unit is four rows of the output, which share each load of four weights. Those past the last row repeat it. */
export function across(block: usize, from: i32, to: i32, _thread: i32): void {
  const source = block + FROM_SHAPE;
  const target = block + INTO_SHAPE;
  const runBytes = 4 * parameter(block, Word.Taps);
  const bandRowBytes = parameter(block, Word.BandRowBytes);
  const width = widthOf(target);
  const last = heightOf(target) - 1;
  const unitsInPlane = (last >> 2) + 1;
  for (let unit = from; unit < to; unit++) {
    const plane = unit / unitsInPlane;
    const y = 4 * (unit % unitsInPlane);
    const in0 = rowAt(word(block, 0), source, plane, y);
    const in1 = rowAt(word(block, 0), source, plane, min(y + 1, last));
    const in2 = rowAt(word(block, 0), source, plane, min(y + 2, last));
    const in3 = rowAt(word(block, 0), source, plane, min(y + 3, last));
    const out0 = rowAt(word(block, 1), target, plane, y);
    const out1 = rowAt(word(block, 1), target, plane, min(y + 1, last));
    const out2 = rowAt(word(block, 1), target, plane, min(y + 2, last));
    const out3 = rowAt(word(block, 1), target, plane, min(y + 3, last));
    let run: usize = parameter(block, Word.Band);
    for (let x = 0; x < 4 * width; x += 4, run += bandRowBytes) {
      let at = 4 * i32(load<f32>(run));
      let s0 = f32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let tap = 0;
      for (; tap + 16 <= runBytes; tap += 16, at += 16) {
        const weights = v128.load(run + tap, 4);
        s0 = multiplyAdd(weights, v128.load(in0 + at), s0);
        s1 = multiplyAdd(weights, v128.load(in1 + at), s1);
        s2 = multiplyAdd(weights, v128.load(in2 + at), s2);
        s3 = multiplyAdd(weights, v128.load(in3 + at), s3);
      }
      // What lies past a row's end may be NaN, so the last few taps are loaded one by one.
      for (; tap < runBytes; tap += 4, at += 4) {
        const weight = v128.load32_zero(run + tap, 4);
        s0 = multiplyAdd(weight, v128.load32_zero(in0 + at), s0);
        s1 = multiplyAdd(weight, v128.load32_zero(in1 + at), s1);
        s2 = multiplyAdd(weight, v128.load32_zero(in2 + at), s2);
        s3 = multiplyAdd(weight, v128.load32_zero(in3 + at), s3);
      }
      const sums = sumsOfLanes(s0, s1, s2, s3);
      v128.store32_lane(out0 + x, sums, 0);
      v128.store32_lane(out1 + x, sums, 1);
      v128.store32_lane(out2 + x, sums, 2);
      v128.store32_lane(out3 + x, sums, 3);
    }
  }
}

/** A unit is one row of the output, which is made sixteen columns at a time, and then four. */
export function down(block: usize, from: i32, to: i32, _thread: i32): void {
  const source = block + FROM_SHAPE;
  const target = block + INTO_SHAPE;
  const runBytes = 4 * parameter(block, Word.Taps);
  const pitch = rowBytesOf(source);
  const width = widthOf(target);
  for (let unit = from; unit < to; unit++) {
    const plane = unit / heightOf(target);
    const y = unit % heightOf(target);
    const run: usize = parameter(block, Word.Band) + y * parameter(block, Word.BandRowBytes);
    const first = rowAt(word(block, 0), source, plane, i32(load<f32>(run)));
    const row = rowAt(word(block, 1), target, plane, y);
    let x = 0;
    for (; x + 16 <= width; x += 16) {
      let s0 = f32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      for (let tap = 0, at = first + 4 * x; tap < runBytes; tap += 4, at += pitch) {
        const weight = v128.load32_splat(run + tap, 4);
        s0 = multiplyAdd(weight, v128.load(at), s0);
        s1 = multiplyAdd(weight, v128.load(at, 16), s1);
        s2 = multiplyAdd(weight, v128.load(at, 32), s2);
        s3 = multiplyAdd(weight, v128.load(at, 48), s3);
      }
      storeEight(row + 4 * x, s0, s1);
      storeEight(row + 4 * x + 32, s2, s3);
    }
    for (; x < width; x += 4) {
      let sum = f32x4.splat(0);
      for (let tap = 0, at = first + 4 * x; tap < runBytes; tap += 4, at += pitch)
        sum = multiplyAdd(v128.load32_splat(run + tap, 4), v128.load(at), sum);
      v128.store(row + 4 * x, sum);
    }
  }
}
