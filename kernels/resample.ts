// Resampling: see src/backends/heavy.ts. A unit of `halve` and `double` is one row of the output.
import { FROM_SHAPE, heightOf, INTO_SHAPE, OWN_WORDS, rowAt, rowBytesOf, widthOf, word } from './simd';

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

// A unit of `unshuffle` and `shuffle` is one row of blocks in one plane. Its even and odd blocks go to two channels.

function evenChannelRow(address: usize, tensor: usize, unit: i32, blockRows: i32): usize {
  const y = unit % blockRows;
  return rowAt(address, tensor, 0, (4 * (unit / blockRows) + 2 * (y & 1)) * (blockRows >> 1) + (y >> 1));
}

function blockSum(corner: usize, side: i32, rowBytes: i32): f32 {
  let sum: f32 = 0;
  for (let y = 0; y < side; y++)
    for (let x = 0; x < side; x++) sum += load<f32>(corner + y * rowBytes + 4 * x);
  return sum / f32(side);
}

export function unshuffle(block: usize, from: i32, to: i32, _thread: i32): void {
  const picture = block + FROM_SHAPE;
  const tensor = block + INTO_SHAPE;
  const side = word(block + OWN_WORDS, 0);
  const blockRows = heightOf(picture) / side;
  const cells = widthOf(tensor);
  for (let unit = from; unit < to; unit++) {
    const source = rowAt(word(block, 0), picture, unit / blockRows, (unit % blockRows) * side);
    const even = evenChannelRow(word(block, 1), tensor, unit, blockRows);
    const odd = even + (blockRows >> 1) * rowBytesOf(tensor);
    let x = 0;
    for (; side === 1 && x + 4 <= cells; x += 4) {
      const a = v128.load(source + 8 * x);
      const b = v128.load(source + 8 * x, 16);
      v128.store(even + 4 * x, v128.shuffle<f32>(a, b, 0, 2, 4, 6));
      v128.store(odd + 4 * x, v128.shuffle<f32>(a, b, 1, 3, 5, 7));
    }
    for (; x < cells; x++) {
      store<f32>(even + 4 * x, blockSum(source + 8 * side * x, side, rowBytesOf(picture)));
      store<f32>(odd + 4 * x, blockSum(source + 8 * side * x + 4 * side, side, rowBytesOf(picture)));
    }
  }
}

export function shuffle(block: usize, from: i32, to: i32, _thread: i32): void {
  const tensor = block + FROM_SHAPE;
  const picture = block + INTO_SHAPE;
  const side = word(block + OWN_WORDS, 0);
  const blockRows = heightOf(picture) / side;
  const cells = widthOf(tensor);
  for (let unit = from; unit < to; unit++) {
    const target = rowAt(word(block, 1), picture, unit / blockRows, (unit % blockRows) * side);
    const even = evenChannelRow(word(block, 0), tensor, unit, blockRows);
    const odd = even + (blockRows >> 1) * rowBytesOf(tensor);
    let x = 0;
    for (; side === 1 && x + 4 <= cells; x += 4) {
      const a = v128.load(even + 4 * x);
      const b = v128.load(odd + 4 * x);
      v128.store(target + 8 * x, v128.shuffle<f32>(a, b, 0, 4, 1, 5));
      v128.store(target + 8 * x, v128.shuffle<f32>(a, b, 2, 6, 3, 7), 16);
    }
    for (; x < cells; x++) {
      const a = load<f32>(even + 4 * x) / f32(side);
      const b = load<f32>(odd + 4 * x) / f32(side);
      for (let i = 0; i < side; i++) {
        store<f32>(target + 4 * (2 * side * x + i), a);
        store<f32>(target + 4 * (2 * side * x + side + i), b);
      }
    }
    for (let y = 1; y < side; y++)
      memory.copy(target + y * rowBytesOf(picture), target, 4 * widthOf(picture));
  }
}
