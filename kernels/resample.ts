// `halve` and `double`: see src/backends/heavy.ts. A unit is one row of the output.
import { FROM_SHAPE, heightOf, INTO_SHAPE, rowAt, widthOf, word } from './simd';

export function halve(block: usize, from: i32, to: i32, _thread: i32): void {
  const fine = block + FROM_SHAPE;
  const coarse = block + INTO_SHAPE;
  const width = widthOf(fine);
  for (let unit = from; unit < to; unit++) {
    const plane = unit / heightOf(coarse);
    const y = unit % heightOf(coarse);
    const target = rowAt(word(block, 1), coarse, plane, y);
    for (let row = 2 * y; row < min(2 * y + 2, heightOf(fine)); row++) {
      const source = rowAt(word(block, 0), fine, plane, row);
      const adds = row > 2 * y;
      let x = 0;
      for (; x + 8 <= width; x += 8) {
        const a = v128.load(source + 4 * x);
        const b = v128.load(source + 4 * x, 16);
        const pairs = f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
        v128.store(target + 2 * x, adds ? f32x4.add(v128.load(target + 2 * x), pairs) : pairs);
      }
      for (; x < width; x += 2) {
        const pair = load<f32>(source + 4 * x) + (x + 1 < width ? load<f32>(source + 4 * x, 4) : 0);
        store<f32>(target + 2 * x, adds ? load<f32>(target + 2 * x) + pair : pair);
      }
    }
  }
}

export function double(block: usize, from: i32, to: i32, _thread: i32): void {
  const fine = block + INTO_SHAPE;
  const width = widthOf(fine);
  for (let unit = from; unit < to; unit++) {
    const source = rowAt(
      word(block, 0),
      block + FROM_SHAPE,
      unit / heightOf(fine),
      (unit % heightOf(fine)) >> 1,
    );
    const target = rowAt(word(block, 1), fine, unit / heightOf(fine), unit % heightOf(fine));
    for (let x = 0; x < width; x += 4) {
      const two = v128.load64_zero(source + 2 * x);
      v128.store(target + 4 * x, v128.shuffle<f32>(two, two, 0, 0, 1, 1));
    }
  }
}
