// `extend` and `fold`: see src/backends/heavy.ts. A unit is one row of the output.
import { FROM_SHAPE, heightOf, INTO_SHAPE, parameter, rowAt, widthOf, word } from './simd';

const ZERO = 0;
const MIRROR = 1;

/** Which of `size` pixels shows at a position, or -1 for none. */
function origin(position: i32, size: i32, border: i32): i32 {
  if (position >= 0 && position < size) return position;
  if (border === ZERO) return -1;
  const period = border === MIRROR ? 2 * size : size;
  const phase = ((position % period) + period) % period;
  return phase < size ? phase : period - 1 - phase;
}

export function extend(block: usize, from: i32, to: i32, _thread: i32): void {
  const picture = block + FROM_SHAPE;
  const frame = block + INTO_SHAPE;
  const border = parameter(block, 0);
  const left = parameter(block, 1);
  const top = parameter(block, 2);
  const width = widthOf(picture);
  const end = min(widthOf(frame), left + width);
  for (let unit = from; unit < to; unit++) {
    const plane = unit / heightOf(frame);
    const y = unit % heightOf(frame);
    const target = rowAt(word(block, 1), frame, plane, y);
    const row = origin(y - top, heightOf(picture), border);
    const source = rowAt(word(block, 0), picture, plane, row);
    for (let x = 0; x < widthOf(frame); x++) {
      if (row >= 0 && x >= left)
        for (; x + 4 < end; x += 4) v128.store(target + 4 * x, v128.load(source + 4 * (x - left)));
      const column = origin(x - left, width, border);
      store<f32>(target + 4 * x, row < 0 || column < 0 ? 0 : load<f32>(source + 4 * column));
    }
  }
}

function foldRow(source: usize, frameWidth: i32, target: usize, width: i32, left: i32, border: i32): void {
  const end = min(frameWidth, left + width);
  for (let x = 0; x < frameWidth; x++) {
    for (; x >= left && x + 4 < end; x += 4) {
      const at = target + 4 * (x - left);
      v128.store(at, f32x4.add(v128.load(at), v128.load(source + 4 * x)));
    }
    const column = origin(x - left, width, border);
    if (column >= 0)
      store<f32>(target + 4 * column, load<f32>(target + 4 * column) + load<f32>(source + 4 * x));
  }
}

export function fold(block: usize, from: i32, to: i32, _thread: i32): void {
  const frame = block + FROM_SHAPE;
  const picture = block + INTO_SHAPE;
  const border = parameter(block, 0);
  const left = parameter(block, 1);
  const top = parameter(block, 2);
  const height = heightOf(picture);
  const period = border === ZERO ? 1 << 29 : border === MIRROR ? 2 * height : height;
  for (let unit = from; unit < to; unit++) {
    const plane = unit / height;
    const y = unit % height;
    const target = rowAt(word(block, 1), picture, plane, y);
    for (let x = 0; x < widthOf(picture); x += 4) v128.store(target + 4 * x, f32x4.splat(0));
    // The row shows once in each period, and under a mirror once more, upside down.
    for (let image = 0; image < (border === MIRROR ? 2 : 1); image++) {
      const position = top + (image === 0 ? y : -1 - y);
      for (let row = ((position % period) + period) % period; row < heightOf(frame); row += period) {
        foldRow(
          rowAt(word(block, 0), frame, plane, row),
          widthOf(frame),
          target,
          widthOf(picture),
          left,
          border,
        );
      }
    }
  }
}
