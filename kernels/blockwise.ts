// `blockwise`: see src/backends/blockwise.ts. Along either axis it is a matrix product, four rows by eight columns at a
// time.
import {
  FROM_SHAPE,
  heightOf,
  INTO_SHAPE,
  multiplyAdd,
  parameter,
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

/** A row has room for whole fours, so the upper four of eight columns may lie past its end. */
function storeRow(address: usize, low: v128, high: v128, hasHigh: bool): void {
  v128.store(address, low);
  if (hasHigh) v128.store(address, high, 16);
}

/**
 * A unit is four rows of the output. Those past the last row repeat it. Across, each row takes one sample times eight
 * weights, and down, one weight times eight samples. Inline it, so that `isAcross` is compiled in.
 */
function multiply(block: usize, from: i32, to: i32, isAcross: bool): void {
  const source = block + FROM_SHAPE;
  const target = block + INTO_SHAPE;
  const last = (isAcross ? widthOf(source) : heightOf(source)) - 1;
  const taps = parameter(block, Word.Taps);
  const outputs = parameter(block, Word.Outputs);
  const matrixRowBytes = parameter(block, Word.MatrixRowBytes);
  const sourceRowBytes = rowBytesOf(source);
  const scalarStep = isAcross ? sourceRowBytes : 4;
  const bands = (heightOf(target) + 3) >> 2;
  for (let unit = from; unit < to; unit++) {
    const y = 4 * (unit % bands);
    const second = min(1, heightOf(target) - 1 - y);
    const third = min(2, heightOf(target) - 1 - y);
    const fourth = min(3, heightOf(target) - 1 - y);
    const samples = rowAt(word(block, 0), source, unit / bands, isAcross ? y : 0);
    for (let x = 0; x < widthOf(target); x += 8) {
      const position = isAcross ? x : y;
      const first = parameter(block, Word.Start) + (position / outputs) * parameter(block, Word.Stride);
      let weights: usize = parameter(block, Word.Matrix) + 4 * (position % outputs);
      let s0 = f32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      for (let tap = 0; tap < taps; tap++, weights += matrixRowBytes) {
        const index = min(max(first + tap, 0), last);
        const scalars = isAcross ? samples + 4 * index : weights;
        const vectors = isAcross ? weights : samples + index * sourceRowBytes + 4 * x;
        const low = v128.load(vectors);
        const high = v128.load(vectors, 16);
        let scalar = v128.load32_splat(scalars);
        s0 = multiplyAdd(scalar, low, s0);
        s1 = multiplyAdd(scalar, high, s1);
        scalar = v128.load32_splat(scalars + second * scalarStep);
        s2 = multiplyAdd(scalar, low, s2);
        s3 = multiplyAdd(scalar, high, s3);
        scalar = v128.load32_splat(scalars + third * scalarStep);
        s4 = multiplyAdd(scalar, low, s4);
        s5 = multiplyAdd(scalar, high, s5);
        scalar = v128.load32_splat(scalars + fourth * scalarStep);
        s6 = multiplyAdd(scalar, low, s6);
        s7 = multiplyAdd(scalar, high, s7);
      }
      const corner = rowAt(word(block, 1), target, unit / bands, y) + 4 * x;
      const hasHigh = x + 4 < widthOf(target);
      storeRow(corner, s0, s1, hasHigh);
      storeRow(corner + second * rowBytesOf(target), s2, s3, hasHigh);
      storeRow(corner + third * rowBytesOf(target), s4, s5, hasHigh);
      storeRow(corner + fourth * rowBytesOf(target), s6, s7, hasHigh);
    }
  }
}

export function across(block: usize, from: i32, to: i32, _thread: i32): void {
  inline.always(multiply(block, from, to, true));
}

export function down(block: usize, from: i32, to: i32, _thread: i32): void {
  inline.always(multiply(block, from, to, false));
}
