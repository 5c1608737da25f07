// `blockwise`: see src/backends/blockwise.ts. Both entries keep eight sums in registers.
import {
  FROM_SHAPE,
  heightOf,
  INTO_SHAPE,
  multiplyAdd,
  OWN_WORDS,
  rowAt,
  rowBytesOf,
  widthOf,
  word,
} from './simd';

enum Word {
  Matrix,
  MatrixRowBytes,
  Outputs,
  Taps,
  Start,
  Stride,
}

function own(block: usize, index: Word): i32 {
  return word(block + OWN_WORDS, index);
}

/** Where the window starts that makes a position of the output. */
function windowFor(block: usize, position: i32): i32 {
  return own(block, Word.Start) + (position / own(block, Word.Outputs)) * own(block, Word.Stride);
}

/** The address of that position's column of the matrix. */
function weightsFor(block: usize, position: i32): usize {
  return own(block, Word.Matrix) + 4 * (position % own(block, Word.Outputs));
}

/** A unit is four rows. Those past the last row repeat it. */
export function across(block: usize, from: i32, to: i32, _thread: i32): void {
  const source = block + FROM_SHAPE;
  const target = block + INTO_SHAPE;
  const last = widthOf(source) - 1;
  const taps = own(block, Word.Taps);
  const matrixRowBytes = own(block, Word.MatrixRowBytes);
  const bands = (heightOf(target) + 3) >> 2;
  for (let unit = from; unit < to; unit++) {
    const y = 4 * (unit % bands);
    const second = min(1, heightOf(target) - 1 - y);
    const third = min(2, heightOf(target) - 1 - y);
    const fourth = min(3, heightOf(target) - 1 - y);
    const row0 = rowAt(word(block, 0), source, unit / bands, y);
    const row1 = row0 + second * rowBytesOf(source);
    const row2 = row0 + third * rowBytesOf(source);
    const row3 = row0 + fourth * rowBytesOf(source);
    for (let x = 0; x < widthOf(target); x += 8) {
      const first = windowFor(block, x);
      let weights = weightsFor(block, x);
      let s0 = f32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      for (let tap = 0; tap < taps; tap++, weights += matrixRowBytes) {
        const at = 4 * min(max(first + tap, 0), last);
        const low = v128.load(weights);
        const high = v128.load(weights, 16);
        let sample = v128.load32_splat(row0 + at);
        s0 = multiplyAdd(sample, low, s0);
        s1 = multiplyAdd(sample, high, s1);
        sample = v128.load32_splat(row1 + at);
        s2 = multiplyAdd(sample, low, s2);
        s3 = multiplyAdd(sample, high, s3);
        sample = v128.load32_splat(row2 + at);
        s4 = multiplyAdd(sample, low, s4);
        s5 = multiplyAdd(sample, high, s5);
        sample = v128.load32_splat(row3 + at);
        s6 = multiplyAdd(sample, low, s6);
        s7 = multiplyAdd(sample, high, s7);
      }
      const corner = rowAt(word(block, 1), target, unit / bands, y) + 4 * x;
      storeEight(corner, s0, s1);
      storeEight(corner + second * rowBytesOf(target), s2, s3);
      storeEight(corner + third * rowBytesOf(target), s4, s5);
      storeEight(corner + fourth * rowBytesOf(target), s6, s7);
    }
  }
}

function storeEight(address: usize, low: v128, high: v128): void {
  v128.store(address, low);
  v128.store(address, high, 16);
}

/** A unit is eight rows. */
export function down(block: usize, from: i32, to: i32, _thread: i32): void {
  const source = block + FROM_SHAPE;
  const target = block + INTO_SHAPE;
  const last = heightOf(source) - 1;
  const taps = own(block, Word.Taps);
  const matrixRowBytes = own(block, Word.MatrixRowBytes);
  const sourceRowBytes = rowBytesOf(source);
  const rowBytes = rowBytesOf(target);
  const bands = heightOf(target) >> 3;
  for (let unit = from; unit < to; unit++) {
    const y = 8 * (unit % bands);
    const first = windowFor(block, y);
    const column = weightsFor(block, y);
    const plane = rowAt(word(block, 0), source, unit / bands, 0);
    const band = rowAt(word(block, 1), target, unit / bands, y);
    for (let x = 0; x < widthOf(target); x += 4) {
      let s0 = f32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      for (let tap = 0, weights = column; tap < taps; tap++, weights += matrixRowBytes) {
        const samples = v128.load(plane + min(max(first + tap, 0), last) * sourceRowBytes + 4 * x);
        s0 = multiplyAdd(v128.load32_splat(weights, 0), samples, s0);
        s1 = multiplyAdd(v128.load32_splat(weights, 4), samples, s1);
        s2 = multiplyAdd(v128.load32_splat(weights, 8), samples, s2);
        s3 = multiplyAdd(v128.load32_splat(weights, 12), samples, s3);
        s4 = multiplyAdd(v128.load32_splat(weights, 16), samples, s4);
        s5 = multiplyAdd(v128.load32_splat(weights, 20), samples, s5);
        s6 = multiplyAdd(v128.load32_splat(weights, 24), samples, s6);
        s7 = multiplyAdd(v128.load32_splat(weights, 28), samples, s7);
      }
      const corner = band + 4 * x;
      v128.store(corner, s0);
      v128.store(corner + rowBytes, s1);
      v128.store(corner + 2 * rowBytes, s2);
      v128.store(corner + 3 * rowBytes, s3);
      v128.store(corner + 4 * rowBytes, s4);
      v128.store(corner + 5 * rowBytes, s5);
      v128.store(corner + 6 * rowBytes, s6);
      v128.store(corner + 7 * rowBytes, s7);
    }
  }
}
