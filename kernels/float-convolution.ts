// Convolutions in floats, and the gradient by their weights: see src/backends/tensor.ts.
import { multiply, placeOf, Word } from './float-products';
import { within, word } from './simd';

export { prepareTaps, winograd } from './winograd';

/** A 1x1 convolution. A unit is a row. */
export function pointwise(block: usize, from: i32, to: i32, thread: i32): void {
  const inputs = word(block, Word.Inputs);
  const bytes = 4 * word(block, Word.Width);
  const span = 4 * word(block, Word.Span);
  const channelBytes = word(block, Word.Height) * word(block, Word.RowBytes);
  const samples: usize = word(block, Word.Scratch) + thread * word(block, Word.ScratchBytes);
  // The biases are the weights of one more input, which is all ones.
  const depth = inputs + 1;
  for (let x = 0; x < span; x += 16) v128.store(samples + placeOf(x, inputs, depth), f32x4.splat(1));
  for (let y = from; y < to; y++) {
    for (let left = 0; left < bytes; left += span) {
      const count = min(span, bytes - left);
      const start = y * word(block, Word.RowBytes) + left;
      for (let input = 0; input < inputs; input++) {
        const source: usize = word(block, Word.Source) + input * channelBytes + start;
        for (let x = 0; x < count; x += 16)
          v128.store(samples + inline.always(placeOf(x, input, depth)), v128.load(source + x));
      }
      for (let first = 0; first < word(block, Word.Outputs); first += 4) {
        const taps: usize = word(block, Word.Table) + (first >> 2) * word(block, Word.TableRowBytes);
        const target: usize = word(block, Word.Target) + first * channelBytes + start;
        for (let x = 0; x < count; x += 32)
          inline.always(
            multiply(samples + x * depth, depth, taps, 4, target + x, channelBytes, x + 16 < count ? 16 : 0),
          );
      }
    }
  }
}

/** Where an input's first sample is in the shared memory. Four inputs are interleaved, and each has a border of a pixel. */
function interleavedAt(block: usize, input: i32): usize {
  const area = (word(block, Word.Width) + 2) * (word(block, Word.Height) + 2);
  return word(block, Word.Shared) + 4 * ((input & ~3) * area + (input & 3));
}

/** Lays the source out as the taps of `multiply`, with its periodic border. A unit is an input. */
export function interleaveSource(block: usize, from: i32, to: i32, _thread: i32): void {
  const width = word(block, Word.Width);
  const height = word(block, Word.Height);
  for (let input = from; input < to; input++) {
    let into = interleavedAt(block, input);
    for (let y = -1; y <= height; y++, into += 16 * (width + 2)) {
      const row: usize =
        word(block, Word.Source) + (input * height + within(y, height, 1)) * word(block, Word.RowBytes);
      store<f32>(into, load<f32>(row + 4 * (width - 1)));
      for (let x = 0; x < width; x++) store<f32>(into + 16 * x, load<f32>(row + 4 * x), 16);
      store<f32>(into + 16 * width, load<f32>(row), 16);
    }
  }
}

/** Lays the gradient by an output out as the samples of `multiply`, with two zeros after each row. Its sum is the gradient by the bias. */
function interleaveGradient(block: usize, output: i32, into: usize): f32 {
  const width = word(block, Word.Width);
  const height = word(block, Word.Height);
  let sum: f32 = 0;
  for (let y = 0; y < height; y++) {
    const row: usize = word(block, Word.Target) + (output * height + y) * word(block, Word.RowBytes);
    for (let x = 0; x < width + 2; x++, into += 32) {
      const value: f32 = x < width ? load<f32>(row + 4 * x) : 0;
      store<f32>(into, value);
      sum += value;
    }
  }
  return sum;
}

/** The sum over all pixels is then one product of matrices for each tap. A unit is eight outputs. */
export function weightGradient(block: usize, from: i32, to: i32, thread: i32): void {
  const size = word(block, Word.KernelSize);
  const inputs = word(block, Word.Inputs);
  const pitch = word(block, Word.Width) + 2;
  const tableRow = word(block, Word.TableRowBytes);
  const samples: usize = word(block, Word.Scratch) + thread * word(block, Word.ScratchBytes);
  for (let unit = from; unit < to; unit++) {
    let entry: usize = word(block, Word.Table) + 2 * unit * tableRow;
    for (let i = 0; i < 8; i++) {
      const bias = entry + (i >> 2) * tableRow + 16 * size * size * inputs + 4 * (i & 3);
      store<f32>(bias, interleaveGradient(block, 8 * unit + i, samples + 4 * i));
    }
    for (let tap = 0; tap < size * size; tap++) {
      const shift = size === 1 ? pitch + 1 : (tap / 3) * pitch + (tap % 3);
      for (let input = 0; input < inputs; input += 4, entry += 64) {
        const taps = interleavedAt(block, input) + 16 * shift;
        multiply(samples, word(block, Word.Height) * pitch - 2, taps, 4, entry, 16, tableRow);
      }
    }
  }
}
