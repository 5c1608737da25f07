// What the convolutions in floats share. src/backends/cpu/float-convolution.ts fills their argument block.
import { multiplyAdd } from './simd';

export enum Word {
  Source,
  /** The result, or the gradient by it. */
  Target,
  /** The weights, or the gradient by them. */
  Table,
  KernelSize,
  Inputs,
  Outputs,
  Periodic,
  Width,
  Height,
  RowBytes,
  TableRowBytes,
  /** How many pixels of a row are loaded at once: a multiple of 32. */
  Span,
  /** Memory that all threads read, once a first launch has filled it. */
  Shared,
  Scratch,
  ScratchBytes,
}

/**
 * A product of matrices. `samples` has eight numbers for each input, and `taps` goes by four outputs, input and
 * output. It gives two vectors for each output, which are `half` apart, and `step` from the next output's.
 */
export function multiply(
  samples: usize,
  inputs: i32,
  taps: usize,
  outputs: i32,
  into: usize,
  step: i32,
  half: i32,
): void {
  const end = samples + 32 * inputs;
  for (const last = into + step * outputs; into < last; into += 4 * step) {
    let a0 = f32x4.splat(0);
    let a1 = a0;
    let a2 = a0;
    let a3 = a0;
    let b0 = a0;
    let b1 = a0;
    let b2 = a0;
    let b3 = a0;
    let at = samples;
    do {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      let weight = v128.load32_splat(taps, 0);
      a0 = multiplyAdd(weight, a, a0);
      b0 = multiplyAdd(weight, b, b0);
      weight = v128.load32_splat(taps, 4);
      a1 = multiplyAdd(weight, a, a1);
      b1 = multiplyAdd(weight, b, b1);
      weight = v128.load32_splat(taps, 8);
      a2 = multiplyAdd(weight, a, a2);
      b2 = multiplyAdd(weight, b, b2);
      weight = v128.load32_splat(taps, 12);
      a3 = multiplyAdd(weight, a, a3);
      b3 = multiplyAdd(weight, b, b3);
      at += 32;
      taps += 16;
    } while (at < end);
    // With a `half` of 0 the first vector overwrites the second, which is how a row's end drops it.
    v128.store(into + half, b0);
    v128.store(into, a0);
    v128.store(into + step + half, b1);
    v128.store(into + step, a1);
    v128.store(into + 2 * step + half, b2);
    v128.store(into + 2 * step, a2);
    v128.store(into + 3 * step + half, b3);
    v128.store(into + 3 * step, a3);
  }
}

/** Where a channel's vector lies among the factors of `multiply`. `x` is 16 times its index along the row. */
export function placeOf(x: i32, channel: i32, channels: i32): usize {
  return (x & ~31) * channels + 32 * channel + (x & 16);
}
