// The passes of `fft` and `ifft` along rows and along columns: see src/backends/heavy.ts. Two real rows are transformed
// as one complex row.
import {
  FROM_SHAPE,
  heightOf,
  INTO_SHAPE,
  parameter,
  rowAt,
  rowBytesOf,
  storeEight,
  widthOf,
  word,
} from './simd';
import { ELEMENT, transform } from './stockham';

/** The words of the block, after the shapes. */
enum Word {
  Twiddles,
  Scratch,
  /** The bytes of one line of scratch memory. Each thread has five lines. */
  LineBytes,
  /** Along columns: the samples in a line, and how many rows apart they lie. */
  Length,
  Step,
}

function lineOf(block: usize, thread: i32, index: i32): usize {
  return parameter(block, Word.Scratch) + (5 * thread + index) * parameter(block, Word.LineBytes);
}

/** Copies a 4x4 block, turning its rows into columns. */
function transpose(source: usize, sourceStep: usize, target: usize, targetStep: usize): void {
  const a = v128.load(source);
  const b = v128.load(source + sourceStep);
  const c = v128.load(source + 2 * sourceStep);
  const d = v128.load(source + 3 * sourceStep);
  const ab = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const cd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const ba = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const dc = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(target, v128.shuffle<f64>(ab, cd, 0, 2));
  v128.store(target + targetStep, v128.shuffle<f64>(ab, cd, 1, 3));
  v128.store(target + 2 * targetStep, v128.shuffle<f64>(ba, dc, 0, 2));
  v128.store(target + 3 * targetStep, v128.shuffle<f64>(ba, dc, 1, 3));
}

/** Moves four rows into one part of a line's elements, or back. */
function gather(rows: usize, step: usize, line: usize, count: i32): void {
  for (let x = 0; x < count; x += 4)
    inline.always(transpose(rows + 4 * x, step, line + x * ELEMENT, ELEMENT));
}

function scatter(line: usize, rows: usize, step: usize, count: i32): void {
  for (let x = 0; x < count; x += 4)
    inline.always(transpose(line + x * ELEMENT, ELEMENT, rows + 4 * x, step));
}

/** A unit is eight rows: the upper four are the real parts, and the lower four the imaginary. */
export function forwardRows(block: usize, from: i32, to: i32, thread: i32): void {
  const picture = block + FROM_SHAPE;
  const spectrum = block + INTO_SHAPE;
  const length = widthOf(picture);
  const line = lineOf(block, thread, 0);
  const upper = lineOf(block, thread, 2);
  const lower = lineOf(block, thread, 3);
  const half = f32x4.splat(0.5);
  for (let unit = from; unit < to; unit++) {
    const plane = (8 * unit) / heightOf(picture);
    const y = (8 * unit) % heightOf(picture);
    for (let part = 0; part < 2; part++)
      gather(
        rowAt(word(block, 0), picture, plane, y + 4 * part),
        rowBytesOf(picture),
        line + 16 * part,
        length,
      );
    const both = transform(line, lineOf(block, thread, 1), length, parameter(block, Word.Twiddles));
    // A real row's spectrum is its own mirrored conjugate, which tells the two apart.
    for (let k = 0; k < widthOf(spectrum) + 3; k++) {
      const here = both + k * ELEMENT;
      const mirrored = both + (k === 0 ? 0 : length - k) * ELEMENT;
      const a = f32x4.mul(v128.load(here), half);
      const b = f32x4.mul(v128.load(here, 16), half);
      const c = f32x4.mul(v128.load(mirrored), half);
      const d = f32x4.mul(v128.load(mirrored, 16), half);
      storeEight(upper + k * ELEMENT, f32x4.add(a, c), f32x4.sub(b, d));
      storeEight(lower + k * ELEMENT, f32x4.add(b, d), f32x4.sub(c, a));
    }
    for (let part = 0; part < 2; part++) {
      scatter(
        upper + 16 * part,
        rowAt(word(block, 1), spectrum, 2 * plane + part, y),
        rowBytesOf(spectrum),
        widthOf(spectrum),
      );
      scatter(
        lower + 16 * part,
        rowAt(word(block, 1), spectrum, 2 * plane + part, y + 4),
        rowBytesOf(spectrum),
        widthOf(spectrum),
      );
    }
  }
}

export function inverseRows(block: usize, from: i32, to: i32, thread: i32): void {
  const spectrum = block + FROM_SHAPE;
  const picture = block + INTO_SHAPE;
  const length = widthOf(picture);
  const line = lineOf(block, thread, 0);
  const upper = lineOf(block, thread, 2);
  const lower = lineOf(block, thread, 3);
  const normalisation = f32x4.splat(1 / (<f32>length * <f32>heightOf(picture)));
  for (let unit = from; unit < to; unit++) {
    const plane = (8 * unit) / heightOf(picture);
    const y = (8 * unit) % heightOf(picture);
    for (let part = 0; part < 2; part++) {
      gather(
        rowAt(word(block, 0), spectrum, 2 * plane + part, y),
        rowBytesOf(spectrum),
        upper + 16 * part,
        widthOf(spectrum),
      );
      gather(
        rowAt(word(block, 0), spectrum, 2 * plane + part, y + 4),
        rowBytesOf(spectrum),
        lower + 16 * part,
        widthOf(spectrum),
      );
    }
    // The line has room for element `length`, which frequency 0's mirror goes to and nothing reads.
    for (let k = 0; k < widthOf(spectrum); k++) {
      const a = f32x4.mul(v128.load(upper + k * ELEMENT), normalisation);
      const b = f32x4.mul(v128.load(upper + k * ELEMENT, 16), normalisation);
      const c = f32x4.mul(v128.load(lower + k * ELEMENT), normalisation);
      const d = f32x4.mul(v128.load(lower + k * ELEMENT, 16), normalisation);
      storeEight(line + (length - k) * ELEMENT, f32x4.sub(c, b), f32x4.add(a, d));
      storeEight(line + k * ELEMENT, f32x4.add(b, c), f32x4.sub(a, d));
    }
    const both = transform(line, lineOf(block, thread, 1), length, parameter(block, Word.Twiddles));
    for (let part = 0; part < 2; part++)
      scatter(
        both + 16 * (1 - part),
        rowAt(word(block, 1), picture, plane, y + 4 * part),
        rowBytesOf(picture),
        length,
      );
  }
}

/** A unit is 16 lines side by side, a cache line, of one complex plane. The two fields have one shape, and may be the same. */
function columns(block: usize, from: i32, to: i32, thread: i32, swap: i32): void {
  const shape = block + FROM_SHAPE;
  const length = <i32>parameter(block, Word.Length);
  const rowsApart = <i32>parameter(block, Word.Step);
  const step = rowsApart * rowBytesOf(shape);
  const starts = heightOf(shape) / length;
  const across = (widthOf(shape) + 15) / 16;
  const lineBytes = parameter(block, Word.LineBytes);
  for (let unit = from; unit < to; unit++) {
    const plane = 2 * (unit / across / starts);
    const start = (unit / across) % starts;
    const top = (start / rowsApart) * rowsApart * length + (start % rowsApart);
    const left = 16 * (unit % across);
    const lines = min(4, (widthOf(shape) - left + 3) / 4);
    const first = lineOf(block, thread, 1);
    for (let part = 0; part < 2; part++) {
      const source = rowAt(word(block, 0), shape, plane + (part ^ swap), top) + 4 * left;
      for (let y = 0; y < length; y++) {
        for (let i = 0; i < lines; i++)
          v128.store(first + i * lineBytes + y * ELEMENT + 16 * part, v128.load(source + y * step + 16 * i));
      }
    }
    // Every result ends either where it began or one line lower, so the next line's spare is known.
    let shift: usize = 0;
    for (let i = 0; i < lines; i++) {
      const line = first + i * lineBytes;
      shift =
        line -
        transform(
          line,
          shift ? line - lineBytes : first - lineBytes,
          length,
          parameter(block, Word.Twiddles),
        );
    }
    for (let part = 0; part < 2; part++) {
      const target = rowAt(word(block, 1), shape, plane + (part ^ swap), top) + 4 * left;
      for (let y = 0; y < length; y++) {
        for (let i = 0; i < lines; i++)
          v128.store(
            target + y * step + 16 * i,
            v128.load(first - shift + i * lineBytes + y * ELEMENT + 16 * part),
          );
      }
    }
  }
}

export function forwardColumns(block: usize, from: i32, to: i32, thread: i32): void {
  columns(block, from, to, thread, 0);
}

export function inverseColumns(block: usize, from: i32, to: i32, thread: i32): void {
  columns(block, from, to, thread, 1);
}
