// `unpack` and `pack`: see src/backends/packed.ts. A unit is a row, which goes four pixels at a time. Those are up to
// four vectors of bytes, and a table says for each vector and channel which bytes go where.
import { FROM_SHAPE, INTO_SHAPE, OWN_WORDS, ROUNDER, rowAt, widthOf, word } from './simd';

enum Word {
  SampleBytes,
  PixelBytes,
  Planes,
  /** For `unpack`: whether it gives visibility. For `pack`: whether it has a mask. */
  Flag,
  Left,
  Top,
  Width,
  OriginalRowBytes,
  Table,
}

export function unpack(block: usize, from: i32, to: i32, _thread: i32): void {
  const parameters = block + OWN_WORDS;
  const sampleBytes = word(parameters, Word.SampleBytes);
  const groupBytes = 4 * word(parameters, Word.PixelBytes);
  const isVisibility = word(parameters, Word.Flag) !== 0;
  const width = widthOf(block + INTO_SHAPE);
  // Lanes past the row's end must be zeros.
  const inLastVector = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(((width - 1) & 3) + 1));
  for (let y = from; y < to; y++) {
    for (let plane = 0; plane < word(parameters, Word.Planes); plane++) {
      const table = parameters + 4 * Word.Table + 16 * plane;
      let at = rowAt(word(block, 0), block + FROM_SHAPE, 0, y);
      let into = rowAt(word(block, 1), block + INTO_SHAPE, plane, y);
      for (const end = into + 4 * width; into < end; into += 16, at += groupBytes) {
        let lanes = v128.swizzle(v128.load(at), v128.load(table));
        for (let next = 16; next < groupBytes; next += 16)
          lanes = v128.or(lanes, v128.swizzle(v128.load(at + next), v128.load(table + 4 * next)));
        if (sampleBytes < 4) lanes = f32x4.convert_i32x4_s(lanes);
        if (isVisibility) lanes = v128.and(f32x4.ne(lanes, f32x4.splat(0)), f32x4.splat(1));
        else if (sampleBytes === 2) lanes = f32x4.div(lanes, f32x4.splat(257));
        else if (sampleBytes === 4) lanes = f32x4.mul(lanes, f32x4.splat(255));
        v128.store(into, lanes);
      }
      v128.store(into - 16, v128.and(v128.load(into - 16), inLastVector));
    }
  }
}

/** The low bytes of each lane are the stored sample. */
function stored(levels: v128, sampleBytes: i32): v128 {
  if (sampleBytes === 4) return f32x4.div(levels, f32x4.splat(255));
  const within = f32x4.pmin(f32x4.splat(255), f32x4.pmax(f32x4.splat(0), levels));
  return f32x4.add(f32x4.mul(within, f32x4.splat(sampleBytes === 2 ? 257 : 1)), f32x4.splat(ROUNDER));
}

function interleaved(table: usize, a: v128, b: v128, c: v128, d: v128): v128 {
  const first = v128.or(v128.swizzle(a, v128.load(table)), v128.swizzle(b, v128.load(table, 16)));
  return v128.or(
    first,
    v128.or(v128.swizzle(c, v128.load(table, 32)), v128.swizzle(d, v128.load(table, 48))),
  );
}

/** Its block has four addresses, so the shapes and its own words come two words later. */
export function pack(block: usize, from: i32, to: i32, _thread: i32): void {
  const levels = block + 8 + FROM_SHAPE;
  const parameters = block + 8 + OWN_WORDS;
  const sampleBytes = word(parameters, Word.SampleBytes);
  const pixelBytes = word(parameters, Word.PixelBytes);
  const planes = word(parameters, Word.Planes);
  const isMasked = word(parameters, Word.Flag) !== 0;
  const planeBytes = word(levels, 3);
  const white = stored(f32x4.splat(255), sampleBytes);
  for (let y = from; y < to; y++) {
    const row = word(parameters, Word.Top) + y;
    const left = word(parameters, Word.Left);
    let at = rowAt(word(block, 0), levels, 0, row) + 4 * left;
    let mask = rowAt(word(block, 3), levels, 0, row) + 4 * left;
    let original: usize = word(block, 2) + row * word(parameters, Word.OriginalRowBytes) + left * pixelBytes;
    let into = rowAt(word(block, 1), block + 8 + INTO_SHAPE, 0, y);
    for (const end = at + 4 * word(parameters, Word.Width); at < end; at += 16, mask += 16) {
      const a = stored(v128.load(at), sampleBytes);
      const b = planes > 1 ? stored(v128.load(at + planeBytes), sampleBytes) : white;
      const c = planes > 2 ? stored(v128.load(at + 2 * planeBytes), sampleBytes) : white;
      const d = planes > 3 ? stored(v128.load(at + 3 * planeBytes), sampleBytes) : white;
      const changed = isMasked ? f32x4.ne(v128.load(mask), f32x4.splat(0)) : i32x4.splat(-1);
      for (let next = 0; next < 4 * pixelBytes; next += 16) {
        const table = parameters + 4 * Word.Table + 4 * next;
        const isNew = interleaved(table, changed, changed, changed, changed);
        const bytes = v128.bitselect(interleaved(table, a, b, c, d), v128.load(original + next), isNew);
        const rest = 4 * pixelBytes - next;
        if (rest >= 16) v128.store(into + next, bytes);
        else {
          v128.store32_lane(into + next, bytes, 0);
          if (rest > 4) v128.store32_lane(into + next + 4, bytes, 1);
          if (rest > 8) v128.store32_lane(into + next + 8, bytes, 2);
        }
      }
      original += 4 * pixelBytes;
      into += 4 * pixelBytes;
    }
  }
}
