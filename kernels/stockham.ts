// Four Fourier transforms at once, one in each lane, by Stockham's self-sorting passes of radix 8, 4, 3 and 5.
// An element is four real parts, then four imaginary parts. Swapping the two gives the inverse transform.
import { add, scale, storeEight, sub } from './simd';

export const ELEMENT = 32;

/** The parts of an element times a twiddle factor, which is a cosine and a sine. */
function real(at: usize, twiddle: usize): v128 {
  return sub(
    f32x4.mul(v128.load(at), v128.load32_splat(twiddle)),
    f32x4.mul(v128.load(at, 16), v128.load32_splat(twiddle, 4)),
  );
}

function imaginary(at: usize, twiddle: usize): v128 {
  return add(
    f32x4.mul(v128.load(at), v128.load32_splat(twiddle, 4)),
    f32x4.mul(v128.load(at, 16), v128.load32_splat(twiddle)),
  );
}

/** Stores c − i d at `first` and c + i d at `second`. */
function conjugates(first: usize, second: usize, cr: v128, ci: v128, dr: v128, di: v128): void {
  storeEight(first, add(cr, di), sub(ci, dr));
  storeEight(second, sub(cr, di), add(ci, dr));
}

function butterfly(
  radix: i32,
  at: usize,
  gap: usize,
  out: usize,
  step: usize,
  table: usize,
  turn: usize,
): void {
  const r0 = v128.load(at);
  const i0 = v128.load(at, 16);
  const r1 = inline.always(real(at + gap, table + turn));
  const i1 = inline.always(imaginary(at + gap, table + turn));
  const rLast = inline.always(real(at + (radix - 1) * gap, table + (radix - 1) * turn));
  const iLast = inline.always(imaginary(at + (radix - 1) * gap, table + (radix - 1) * turn));
  const sr = add(r1, rLast);
  const si = add(i1, iLast);
  const dr = sub(r1, rLast);
  const di = sub(i1, iLast);
  if (radix === 3) {
    const sine = <f32>0.8660254037844386;
    storeEight(out, add(r0, sr), add(i0, si));
    inline.always(
      conjugates(
        out + step,
        out + 2 * step,
        sub(r0, scale(sr, 0.5)),
        sub(i0, scale(si, 0.5)),
        scale(dr, sine),
        scale(di, sine),
      ),
    );
    return;
  }
  const r2 = inline.always(real(at + 2 * gap, table + 2 * turn));
  const i2 = inline.always(imaginary(at + 2 * gap, table + 2 * turn));
  if (radix === 4) {
    inline.always(sumAndDifference(out, out + 2 * step, add(r0, r2), add(i0, i2), sr, si));
    inline.always(conjugates(out + step, out + 3 * step, sub(r0, r2), sub(i0, i2), dr, di));
    return;
  }
  const r3 = inline.always(real(at + 3 * gap, table + 3 * turn));
  const i3 = inline.always(imaginary(at + 3 * gap, table + 3 * turn));
  const tr = add(r2, r3);
  const ti = add(i2, i3);
  const er = sub(r2, r3);
  const ei = sub(i2, i3);
  // The cosines and sines of a fifth and of two fifths of a turn.
  const c1 = <f32>0.30901699437494745;
  const c2 = <f32>-0.8090169943749475;
  const s1 = <f32>0.9510565162951535;
  const s2 = <f32>0.5877852522924731;
  storeEight(out, add(r0, add(sr, tr)), add(i0, add(si, ti)));
  inline.always(
    conjugates(
      out + step,
      out + 4 * step,
      add(r0, add(scale(sr, c1), scale(tr, c2))),
      add(i0, add(scale(si, c1), scale(ti, c2))),
      add(scale(dr, s1), scale(er, s2)),
      add(scale(di, s1), scale(ei, s2)),
    ),
  );
  inline.always(
    conjugates(
      out + 2 * step,
      out + 3 * step,
      add(r0, add(scale(sr, c2), scale(tr, c1))),
      add(i0, add(scale(si, c2), scale(ti, c1))),
      sub(scale(dr, s2), scale(er, s1)),
      sub(scale(di, s2), scale(ei, s1)),
    ),
  );
}

/** Joins transforms of length `done` into ones `radix` times as long. */
function join(radix: i32, source: usize, target: usize, length: i32, done: i32, table: usize): void {
  const gap = <usize>((length / radix) * ELEMENT);
  const step = <usize>(done * ELEMENT);
  const turnStep = <usize>((length / (done * radix)) * 8);
  let out = target;
  for (let at = source; at < source + gap; out += (radix - 1) * step) {
    let turn: usize = 0;
    for (const end = at + step; at < end; at += ELEMENT) {
      inline.always(butterfly(radix, at, gap, out, step, table, turn));
      out += ELEMENT;
      turn += turnStep;
    }
  }
}

/** The first pass has no twiddle factors. */
function firstFours(source: usize, target: usize, length: i32): void {
  const gap = <usize>(length * ELEMENT) / 4;
  for (let at = source, out = target; at < source + gap; at += ELEMENT, out += 4 * ELEMENT)
    inline.always(radixFour(at, gap, out, ELEMENT));
}

function radixFour(at: usize, gap: usize, out: usize, step: usize): void {
  const r0 = v128.load(at);
  const i0 = v128.load(at, 16);
  const r1 = v128.load(at + gap);
  const i1 = v128.load(at + gap, 16);
  const r2 = v128.load(at + 2 * gap);
  const i2 = v128.load(at + 2 * gap, 16);
  const r3 = v128.load(at + 3 * gap);
  const i3 = v128.load(at + 3 * gap, 16);
  inline.always(sumAndDifference(out, out + 2 * step, add(r0, r2), add(i0, i2), add(r1, r3), add(i1, i3)));
  inline.always(conjugates(out + step, out + 3 * step, sub(r0, r2), sub(i0, i2), sub(r1, r3), sub(i1, i3)));
}

/** Stores c + d at `first` and c − d at `second`. */
function sumAndDifference(first: usize, second: usize, cr: v128, ci: v128, dr: v128, di: v128): void {
  storeEight(first, add(cr, dr), add(ci, di));
  storeEight(second, sub(cr, dr), sub(ci, di));
}

/** Two transforms of four, joined by eighths of a turn. */
function firstEights(source: usize, target: usize, length: i32): void {
  const gap = <usize>(length * ELEMENT) / 8;
  const half = <f32>Math.SQRT1_2;
  for (let at = source, out = target; at < source + gap; at += ELEMENT, out += 8 * ELEMENT) {
    inline.always(radixFour(at, 2 * gap, out, ELEMENT));
    inline.always(radixFour(at + gap, 2 * gap, out + 4 * ELEMENT, ELEMENT));
    inline.always(joinHalves(out, false, v128.load(out, 4 * ELEMENT), v128.load(out, 4 * ELEMENT + 16)));
    inline.always(
      joinHalves(out + 2 * ELEMENT, true, v128.load(out, 6 * ELEMENT), v128.load(out, 6 * ELEMENT + 16)),
    );
    let r = scale(v128.load(out, 5 * ELEMENT), half);
    let i = scale(v128.load(out, 5 * ELEMENT + 16), half);
    inline.always(joinHalves(out + ELEMENT, false, add(r, i), sub(i, r)));
    r = scale(v128.load(out, 7 * ELEMENT), half);
    i = scale(v128.load(out, 7 * ELEMENT + 16), half);
    inline.always(joinHalves(out + 3 * ELEMENT, true, add(r, i), sub(i, r)));
  }
}

function joinHalves(at: usize, isTurned: bool, dr: v128, di: v128): void {
  if (isTurned) inline.always(conjugates(at, at + 4 * ELEMENT, v128.load(at), v128.load(at, 16), dr, di));
  else inline.always(sumAndDifference(at, at + 4 * ELEMENT, v128.load(at), v128.load(at, 16), dr, di));
}

/** Transforms `data`, with `spare` as the other buffer, and gives the one that holds the result. The length is a multiple of 8. */
export function transform(data: usize, spare: usize, length: i32, table: usize): usize {
  let done = ctz(length) & 1 ? 8 : 4;
  if (done === 8) firstEights(data, spare, length);
  else firstFours(data, spare, length);
  let source = spare;
  while (done < length) {
    const target = data + spare - source;
    const left = length / done;
    const radix = left % 4 === 0 ? 4 : left % 3 === 0 ? 3 : 5;
    if (radix === 4) inline.always(join(4, source, target, length, done, table));
    else if (radix === 3) inline.always(join(3, source, target, length, done, table));
    else inline.always(join(5, source, target, length, done, table));
    done *= radix;
    source = target;
  }
  return source;
}
