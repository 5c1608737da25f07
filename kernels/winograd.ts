// A 3x3 convolution in floats, by Winograd's F(4x4, 3x3) (Lavin, Gray 2016): 36 products for a tile of 16 pixels, where the
// plain sum takes 144. A vector holds one term of four tiles side by side.
import { multiply, placeOf, Word } from './float-products';
import { add, scale, sub, within, word } from './simd';

/** Polynomials are sampled at 0, ±√½, ±√2 and ∞, which rounds several times less than the usual ±1 and ±2. */
const NEAR: f32 = <f32>Math.SQRT1_2;
const FAR: f32 = <f32>Math.SQRT2;
const TERMS = 36;
/** The scratch memory starts with a half-transformed tile, and a row that has been given its border. */
const EDGE = 16 * TERMS;
const SAMPLES = 768;

function transformTaps(a: v128, b: v128, c: v128, into: usize, step: usize): void {
  const near = add(a, scale(c, 0.5));
  const far = add(a, add(c, c));
  v128.store(into, a);
  v128.store(into + step, scale(add(near, scale(b, NEAR)), -2.0 / 3));
  v128.store(into + 2 * step, scale(sub(near, scale(b, NEAR)), -2.0 / 3));
  v128.store(into + 3 * step, scale(add(far, scale(b, FAR)), 1.0 / 6));
  v128.store(into + 4 * step, scale(sub(far, scale(b, FAR)), 1.0 / 6));
  v128.store(into + 5 * step, c);
}

/** Transforms the weights into the shared memory, by term, four outputs and input. A unit is four outputs. */
export function prepareTaps(block: usize, from: i32, to: i32, _thread: i32): void {
  const inputs = word(block, Word.Inputs);
  const term = 4 * inputs * word(block, Word.Outputs);
  for (let four = from; four < to; four++) {
    for (let input = 0; input < inputs; input++) {
      const taps: usize = word(block, Word.Table) + four * word(block, Word.TableRowBytes) + 16 * input;
      const into: usize = word(block, Word.Shared) + 16 * (four * inputs + input);
      for (let row = 0; row < 3; row++) {
        const at = taps + 48 * row * inputs;
        transformTaps(
          v128.load(at),
          v128.load(at + 16 * inputs),
          v128.load(at + 32 * inputs),
          into + 6 * row * term,
          term,
        );
      }
      for (let at = into; at < into + 6 * term; at += term)
        transformTaps(v128.load(at), v128.load(at + 6 * term), v128.load(at + 12 * term), at, 6 * term);
    }
  }
}

function transform(
  d0: v128,
  d1: v128,
  d2: v128,
  d3: v128,
  d4: v128,
  d5: v128,
  into: usize,
  step: usize,
): void {
  const nearEven = sub(d4, add(d2, d2));
  const farEven = sub(d4, scale(d2, 0.5));
  const nearOdd = scale(sub(d3, add(d1, d1)), NEAR);
  const farOdd = scale(sub(add(d3, d3), d1), NEAR);
  v128.store(into, add(sub(d0, add(d2, d2)), farEven));
  v128.store(into + step, add(nearEven, nearOdd));
  v128.store(into + 2 * step, sub(nearEven, nearOdd));
  v128.store(into + 3 * step, add(farEven, farOdd));
  v128.store(into + 4 * step, sub(farEven, farOdd));
  v128.store(into + 5 * step, sub(add(d1, d5), scale(d3, 2.5)));
}

/** Transforms 16 pixels of a row, and the one on each side. */
function transformRow(at: usize, before: usize, after: usize, into: usize): void {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 32);
  const d = v128.load(at, 48);
  const ab = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const cd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const ba = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const dc = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  const first = v128.shuffle<f64>(ab, cd, 0, 2);
  const last = v128.shuffle<f64>(ba, dc, 1, 3);
  inline.always(
    transform(
      v128.shuffle<f32>(v128.load32_splat(before), last, 3, 4, 5, 6),
      first,
      v128.shuffle<f64>(ab, cd, 1, 3),
      v128.shuffle<f64>(ba, dc, 0, 2),
      last,
      v128.shuffle<f32>(first, v128.load32_splat(after), 1, 2, 3, 4),
      into,
      16,
    ),
  );
}

/** The terms of four tiles of one channel, `step` apart. */
function loadTerms(
  block: usize,
  scratch: usize,
  channel: usize,
  x: i32,
  y: i32,
  into: usize,
  step: usize,
): void {
  const width = word(block, Word.Width);
  const periodic = word(block, Word.Periodic);
  const before = 4 * within(x - 1, width, periodic);
  const after = 4 * within(x + 16, width, periodic);
  for (let i = 0; i < 6; i++) {
    const row = channel + within(y + i - 1, word(block, Word.Height), periodic) * word(block, Word.RowBytes);
    let at = row + 4 * x;
    if (x + 16 > width) {
      // What lies past a row would cancel, unless it is huge or not a number.
      for (let k = 0; k < 64; k += 16) v128.store(scratch + EDGE + k, v128.load32_splat(row + after));
      for (let k = 0; k < 4 * (width - x); k += 4) store<f32>(scratch + EDGE + k, load<f32>(at + k));
      at = scratch + EDGE;
    }
    inline.always(transformRow(at, row + before, row + after, scratch + 96 * i));
  }
  for (let at = scratch; at < scratch + 96; at += 16, into += step)
    inline.always(
      transform(
        v128.load(at),
        v128.load(at, 96),
        v128.load(at, 192),
        v128.load(at, 288),
        v128.load(at, 384),
        v128.load(at, 480),
        into,
        6 * step,
      ),
    );
}

/** From six terms, `step` apart, to four values. */
function transformBack(at: usize, step: usize, into: usize, intoStep: usize): void {
  const m1 = v128.load(at + step);
  const m2 = v128.load(at + 2 * step);
  const m3 = v128.load(at + 3 * step);
  const m4 = v128.load(at + 4 * step);
  const near = scale(sub(m1, m2), NEAR);
  const far = scale(sub(m3, m4), FAR);
  const nearSum = add(m1, m2);
  const farSum = add(m3, m4);
  v128.store(into, add(add(v128.load(at), nearSum), farSum));
  v128.store(into + intoStep, add(near, far));
  v128.store(into + 2 * intoStep, add(scale(nearSum, 0.5), add(farSum, farSum)));
  v128.store(into + 3 * intoStep, add(add(scale(near, 0.5), v128.load(at + 5 * step)), add(far, far)));
}

/** Four tiles of one output: as many of their rows and columns as the tensor has. */
function storeTiles(
  scratch: usize,
  sums: usize,
  step: usize,
  bias: v128,
  into: usize,
  rowBytes: i32,
  rows: i32,
  columns: i32,
): void {
  for (let i = 0; i < 6; i++) inline.always(transformBack(sums + i * step, 6 * step, scratch + 16 * i, 96));
  for (let row = 0; row < rows; row++, into += rowBytes) {
    inline.always(transformBack(scratch + 96 * row, 16, scratch + EDGE, 16));
    const a = add(v128.load(scratch, EDGE), bias);
    const b = add(v128.load(scratch, EDGE + 16), bias);
    const c = add(v128.load(scratch, EDGE + 32), bias);
    const d = add(v128.load(scratch, EDGE + 48), bias);
    const ab = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
    const cd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
    const ba = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
    const dc = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    v128.store(into, v128.shuffle<f64>(ab, cd, 0, 2));
    if (columns > 4) v128.store(into, v128.shuffle<f64>(ab, cd, 1, 3), 16);
    if (columns > 8) v128.store(into, v128.shuffle<f64>(ba, dc, 0, 2), 32);
    if (columns > 12) v128.store(into, v128.shuffle<f64>(ba, dc, 1, 3), 48);
  }
}

/** A unit is four rows. */
export function winograd(block: usize, from: i32, to: i32, thread: i32): void {
  const inputs = word(block, Word.Inputs);
  const outputs = word(block, Word.Outputs);
  const width = word(block, Word.Width);
  const height = word(block, Word.Height);
  const rowBytes = word(block, Word.RowBytes);
  const span = word(block, Word.Span);
  const scratch: usize = word(block, Word.Scratch) + thread * word(block, Word.ScratchBytes);
  // A line more, so that terms fall in different sets of the cache.
  const sampleStep = span * inputs + 64;
  const sumStep = span * outputs + 64;
  const samples = scratch + SAMPLES;
  const sums = samples + TERMS * sampleStep;
  for (let y = 4 * from; y < 4 * to; y += 4) {
    for (let left = 0; left < width; left += span) {
      const count = min(span, width - left);
      for (let input = 0; input < inputs; input++) {
        const channel: usize = word(block, Word.Source) + input * height * rowBytes;
        for (let x = 0; x < count; x += 16)
          loadTerms(block, scratch, channel, left + x, y, samples + placeOf(x, input, inputs), sampleStep);
      }
      for (let term = 0; term < TERMS; term++) {
        const taps: usize = word(block, Word.Shared) + 4 * term * inputs * outputs;
        for (let x = 0; x < count; x += 32)
          inline.always(
            multiply(
              samples + term * sampleStep + x * inputs,
              inputs,
              taps,
              outputs,
              sums + term * sumStep + x * outputs,
              32,
              16,
            ),
          );
      }
      for (let output = 0; output < outputs; output++) {
        const biases: usize =
          word(block, Word.Table) + (output >> 2) * word(block, Word.TableRowBytes) + 144 * inputs;
        const bias = v128.load32_splat(biases + 4 * (output & 3));
        const into: usize = word(block, Word.Target) + (output * height + y) * rowBytes + 4 * left;
        for (let x = 0; x < count; x += 16)
          storeTiles(
            scratch,
            sums + placeOf(x, output, outputs),
            sumStep,
            bias,
            into + 4 * x,
            rowBytes,
            min(4, height - y),
            count - x,
          );
      }
    }
  }
}
