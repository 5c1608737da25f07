// A vector times a matrix: see src/backends/heavy.ts. A unit is four entries of one plane's result.
import { multiplyAdd, word } from './simd';

enum Word {
  Vector,
  Result,
  Matrix,
  Rows,
  Quads,
  RowBytes,
  VectorPlaneBytes,
  ResultPlaneBytes,
}

export function multiply(block: usize, from: i32, to: i32, _thread: i32): void {
  const quads = word(block, Word.Quads);
  for (let unit = from; unit < to; ) {
    // As many units as lie in one plane are done together, so that the matrix is read along its rows.
    const bytes = 16 * min(to - unit, quads - (unit % quads));
    const vector = word(block, Word.Vector) + (unit / quads) * word(block, Word.VectorPlaneBytes);
    const result =
      word(block, Word.Result) + (unit / quads) * word(block, Word.ResultPlaneBytes) + 16 * (unit % quads);
    memory.fill(result, 0, bytes);
    for (let i = 0; i < word(block, Word.Rows); i++) {
      const factor = v128.load32_splat(vector + 4 * i);
      const row = word(block, Word.Matrix) + i * word(block, Word.RowBytes) + 16 * (unit % quads);
      for (let x = 0; x < bytes; x += 16)
        v128.store(result + x, multiplyAdd(factor, v128.load(row + x), v128.load(result + x)));
    }
    unit += bytes / 16;
  }
}
