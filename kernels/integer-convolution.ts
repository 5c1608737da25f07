// A quantised convolution in 16-bit integers: see src/backends/tensor.ts. src/backends/cpu/integer-convolution.ts fills
// its argument block. A tensor's channels are interleaved, and results are made in tiles of 2x2 pixels. A 3x3 filter goes
// by Winograd's F(2x2, 3x3), which takes 16 products a tile where the plain sum takes 36. In integers that is exact.
import { ROUNDER, word } from './simd';

enum Word {
  Source,
  Target,
  Gate,
  Addend,
  Filter,
  Inputs,
  Outputs,
  /** Of the source, in pixels. */
  Width,
  Height,
  SourceRowBytes,
  TargetRowBytes,
  TilesAcross,
  Gated,
  Added,
  Least,
  Most,
  Weights,
  /** For each eight outputs: their factors, and then their biases. */
  Rescaling,
  Scratch,
  ScratchBytes,
}

/** Each is its kernel's size, but for the one that upscales. */
enum Filter {
  Upscaling,
  Pointwise,
  Strided,
  Winograd,
}

/** Tiles are multiplied in groups of four, and this many are loaded at once, so that both factors stay in cache. */
const SPAN = 12;
/** Room for a tile's 16 terms of 128 channels, and a little more so that tiles fall in different sets of the cache. */
const TILE = 4416;
/** Eight sums for each of four tiles. */
const SUMS = 128;

function transformRow(a: v128, b: v128, c: v128, d: v128, into: usize, step: i32): void {
  v128.store(into, i16x8.sub(a, c));
  v128.store(into + step, i16x8.add(b, c));
  v128.store(into + 2 * step, i16x8.sub(c, b));
  v128.store(into + 3 * step, i16x8.sub(b, d));
}

/** Winograd's transform of the 4x4 pixels around a tile. `step` is from one of its 16 terms to the next. */
function loadTransformed(block: usize, x: i32, y: i32, into: usize, step: i32): void {
  const pixel = 2 * word(block, Word.Inputs);
  const rowBytes = word(block, Word.SourceRowBytes);
  const before = x > 0 ? -pixel : 0;
  const after = x + 2 < word(block, Word.Width) ? 2 * pixel : pixel;
  const up = y > 0 ? -rowBytes : 0;
  const down = y + 2 < word(block, Word.Height) ? 2 * rowBytes : rowBytes;
  let upper: usize = word(block, Word.Source) + y * rowBytes + x * pixel;
  for (const end = upper + pixel; upper < end; upper += 16, into += 16) {
    const b0 = v128.load(upper + before);
    const b1 = v128.load(upper);
    const b2 = v128.load(upper + pixel);
    const b3 = v128.load(upper + after);
    const lower = upper + rowBytes;
    const c0 = v128.load(lower + before);
    const c1 = v128.load(lower);
    const c2 = v128.load(lower + pixel);
    const c3 = v128.load(lower + after);
    const above = upper + up;
    inline.always(
      transformRow(
        i16x8.sub(v128.load(above + before), c0),
        i16x8.sub(v128.load(above), c1),
        i16x8.sub(v128.load(above + pixel), c2),
        i16x8.sub(v128.load(above + after), c3),
        into,
        step,
      ),
    );
    inline.always(
      transformRow(
        i16x8.add(b0, c0),
        i16x8.add(b1, c1),
        i16x8.add(b2, c2),
        i16x8.add(b3, c3),
        into + 4 * step,
        step,
      ),
    );
    inline.always(
      transformRow(
        i16x8.sub(c0, b0),
        i16x8.sub(c1, b1),
        i16x8.sub(c2, b2),
        i16x8.sub(c3, b3),
        into + 8 * step,
        step,
      ),
    );
    const below = upper + down;
    inline.always(
      transformRow(
        i16x8.sub(b0, v128.load(below + before)),
        i16x8.sub(b1, v128.load(below)),
        i16x8.sub(b2, v128.load(below + pixel)),
        i16x8.sub(b3, v128.load(below + after)),
        into + 12 * step,
        step,
      ),
    );
  }
}

function copy(from: usize, bytes: i32, into: usize): void {
  for (const end = from + bytes; from < end; from += 16, into += 16) v128.store(into, v128.load(from));
}

/** The other filters need no transform. Their terms are the tile's four pixels, which in upscaling all read one pixel. */
function loadPlain(block: usize, x: i32, y: i32, into: usize, step: i32): void {
  const filter = word(block, Word.Filter);
  const pixel = 2 * word(block, Word.Inputs);
  const rowBytes = word(block, Word.SourceRowBytes);
  const source: usize = word(block, Word.Source);
  if (filter === Filter.Upscaling) {
    copy(source + (y >> 1) * rowBytes + (x >> 1) * pixel, pixel, into);
    return;
  }
  for (let term = 0; term < 4; term++, into += step) {
    const offset = (y + (term >> 1)) * rowBytes + (x + (term & 1)) * pixel;
    if (filter === Filter.Pointwise) copy(source + offset, pixel, into);
    else {
      copy(source + 2 * offset, 2 * pixel, into);
      copy(source + 2 * offset + rowBytes, 2 * pixel, into + 2 * pixel);
    }
  }
}

/** For each term: four tiles' samples times eight outputs' taps. `bytes` is the length of a term's samples. */
function multiply(
  samples: usize,
  sampleStep: i32,
  bytes: i32,
  taps: usize,
  tapStep: i32,
  terms: i32,
  into: usize,
): void {
  for (const last = into + terms * SUMS; into < last; into += SUMS, samples += sampleStep, taps += tapStep) {
    let a0 = i32x4.splat(0);
    let a1 = a0;
    let a2 = a0;
    let a3 = a0;
    let b0 = a0;
    let b1 = a0;
    let b2 = a0;
    let b3 = a0;
    let weights = taps;
    let at = samples;
    const end = samples + bytes;
    do {
      // V8 would do all the loads of an unrolled loop first, and run out of registers.
      const a = v128.load(weights);
      const b = v128.load(weights, 16);
      let pair = v128.load32_splat(at);
      a0 = i32x4.add(a0, i32x4.dot_i16x8_s(pair, a));
      b0 = i32x4.add(b0, i32x4.dot_i16x8_s(pair, b));
      pair = v128.load32_splat(at, TILE);
      a1 = i32x4.add(a1, i32x4.dot_i16x8_s(pair, a));
      b1 = i32x4.add(b1, i32x4.dot_i16x8_s(pair, b));
      pair = v128.load32_splat(at, 2 * TILE);
      a2 = i32x4.add(a2, i32x4.dot_i16x8_s(pair, a));
      b2 = i32x4.add(b2, i32x4.dot_i16x8_s(pair, b));
      pair = v128.load32_splat(at, 3 * TILE);
      a3 = i32x4.add(a3, i32x4.dot_i16x8_s(pair, a));
      b3 = i32x4.add(b3, i32x4.dot_i16x8_s(pair, b));
      weights += 32;
      at += 4;
    } while (at < end);
    v128.store(into, a0);
    v128.store(into, b0, 16);
    v128.store(into, a1, 32);
    v128.store(into, b1, 48);
    v128.store(into, a2, 64);
    v128.store(into, b2, 80);
    v128.store(into, a3, 96);
    v128.store(into, b3, 112);
  }
}

/** One row or column of Winograd's inverse transform. */
function firstOfFour(at: usize): v128 {
  return i32x4.add(i32x4.add(v128.load(at), v128.load(at, SUMS)), v128.load(at, 2 * SUMS));
}

function secondOfFour(at: usize): v128 {
  return i32x4.sub(i32x4.sub(v128.load(at, SUMS), v128.load(at, 2 * SUMS)), v128.load(at, 3 * SUMS));
}

/** From 16 terms to the four pixels, in place. */
function transformBack(sums: usize): void {
  for (let at = sums; at < sums + SUMS; at += 16) {
    const left1 = inline.always(firstOfFour(at + 4 * SUMS));
    const right1 = inline.always(secondOfFour(at + 4 * SUMS));
    const left2 = inline.always(firstOfFour(at + 8 * SUMS));
    const right2 = inline.always(secondOfFour(at + 8 * SUMS));
    const left0 = inline.always(firstOfFour(at));
    const right0 = inline.always(secondOfFour(at));
    v128.store(at, i32x4.add(i32x4.add(left0, left1), left2));
    v128.store(at, i32x4.add(i32x4.add(right0, right1), right2), SUMS);
    v128.store(at, i32x4.sub(i32x4.sub(left1, left2), inline.always(firstOfFour(at + 12 * SUMS))), 2 * SUMS);
    v128.store(
      at,
      i32x4.sub(i32x4.sub(right1, right2), inline.always(secondOfFour(at + 12 * SUMS))),
      3 * SUMS,
    );
  }
}

/** Never fused, so that every runtime rounds alike. */
function rounded(value: v128, rounder: v128): v128 {
  return i32x4.sub(f32x4.add(value, rounder), rounder);
}

/** Scales, gates, adds, bounds and stores eight outputs of some tiles. `offset` is the first one's place in the target. */
function finish(block: usize, sums: usize, rescaling: usize, offset: usize, tiles: i32): void {
  const pixel = 2 * word(block, Word.Outputs);
  const rowBytes = word(block, Word.TargetRowBytes);
  const target: usize = word(block, Word.Target);
  const gate: usize = word(block, Word.Gated) ? word(block, Word.Gate) : 0;
  const addend: usize = word(block, Word.Added) ? word(block, Word.Addend) : 0;
  const least = i16x8.splat(<i16>word(block, Word.Least));
  const most = i16x8.splat(<i16>word(block, Word.Most));
  const rounder = f32x4.splat(ROUNDER);
  const lowFactors = v128.load(rescaling);
  const highFactors = v128.load(rescaling, 16);
  const lowBiases = v128.load(rescaling, 32);
  const highBiases = v128.load(rescaling, 48);
  for (let term = 0; term < 4; term++, sums += SUMS) {
    let at = offset + (term >> 1) * rowBytes + (term & 1) * pixel;
    for (let sum = sums; sum < sums + 32 * tiles; sum += 32, at += 2 * pixel) {
      const low = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(v128.load(sum)), lowFactors), lowBiases);
      const high = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(v128.load(sum, 16)), highFactors), highBiases);
      let eight = i16x8.narrow_i32x4_s(rounded(low, rounder), rounded(high, rounder));
      if (gate) eight = i16x8.q15mulr_sat_s(eight, v128.load(gate + at));
      if (addend) eight = i16x8.add_sat_s(eight, v128.load(addend + at));
      v128.store(target + at, i16x8.min_s(i16x8.max_s(eight, least), most));
    }
  }
}

/** A unit is a row of tiles. */
export function convolve(block: usize, from: i32, to: i32, thread: i32): void {
  const filter = word(block, Word.Filter);
  const outputs = word(block, Word.Outputs);
  const across = word(block, Word.TilesAcross);
  const terms = filter === Filter.Winograd ? 16 : 4;
  const bytes = (filter === Filter.Strided ? 8 : 2) * word(block, Word.Inputs);
  const sampleStep = filter === Filter.Upscaling ? 0 : bytes;
  const tapStep = filter === Filter.Winograd || filter === Filter.Upscaling ? 8 * bytes : 0;
  const sums: usize = word(block, Word.Scratch) + thread * word(block, Word.ScratchBytes);
  const samples = sums + 16 * SUMS;
  for (let y = 2 * from; y < 2 * to; y += 2) {
    for (let first = 0; first < across; first += SPAN) {
      const count = min(SPAN, across - first);
      for (let tile = 0; tile < count; tile++) {
        const into = samples + tile * TILE;
        if (filter === Filter.Winograd) loadTransformed(block, 2 * (first + tile), y, into, bytes);
        else loadPlain(block, 2 * (first + tile), y, into, bytes);
      }
      for (let octet = 0; 8 * octet < outputs; octet++) {
        const taps: usize = word(block, Word.Weights) + octet * (tapStep ? terms * tapStep : 8 * bytes);
        for (let tile = 0; tile < count; tile += 4) {
          multiply(samples + tile * TILE, sampleStep, bytes, taps, tapStep, terms, sums);
          if (filter === Filter.Winograd) transformBack(sums);
          const offset = y * word(block, Word.TargetRowBytes) + 4 * (first + tile) * outputs + 16 * octet;
          finish(block, sums, word(block, Word.Rescaling) + 64 * octet, offset, min(4, count - tile));
        }
      }
    }
  }
}
