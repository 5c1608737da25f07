import { multiplyAdd, word } from './simd';

/** 11, unless the runtime has an early draft of fused multiply-add with another order of operands. */
export function check(two: f32): f32 {
  return f32x4.extract_lane(multiplyAdd(f32x4.splat(two), f32x4.splat(3), f32x4.splat(5)), 0);
}

/** The most that the processor can do: 4096 rounds a unit of 12 independent multiply-adds in registers. */
export function peak(block: usize, from: i32, to: i32, _thread: i32): void {
  const data = <usize>word(block, 0);
  const k = v128.load(data, 192);
  let a0 = v128.load(data, 0);
  let a1 = v128.load(data, 16);
  let a2 = v128.load(data, 32);
  let a3 = v128.load(data, 48);
  let a4 = v128.load(data, 64);
  let a5 = v128.load(data, 80);
  let a6 = v128.load(data, 96);
  let a7 = v128.load(data, 112);
  let a8 = v128.load(data, 128);
  let a9 = v128.load(data, 144);
  let a10 = v128.load(data, 160);
  let a11 = v128.load(data, 176);
  for (let round = (to - from) * 4096; round > 0; round--) {
    a0 = multiplyAdd(a0, k, k);
    a1 = multiplyAdd(a1, k, k);
    a2 = multiplyAdd(a2, k, k);
    a3 = multiplyAdd(a3, k, k);
    a4 = multiplyAdd(a4, k, k);
    a5 = multiplyAdd(a5, k, k);
    a6 = multiplyAdd(a6, k, k);
    a7 = multiplyAdd(a7, k, k);
    a8 = multiplyAdd(a8, k, k);
    a9 = multiplyAdd(a9, k, k);
    a10 = multiplyAdd(a10, k, k);
    a11 = multiplyAdd(a11, k, k);
  }
  const first = v128.or(v128.or(v128.or(a0, a1), v128.or(a2, a3)), v128.or(a4, a5));
  const second = v128.or(v128.or(v128.or(a6, a7), v128.or(a8, a9)), v128.or(a10, a11));
  v128.store(data, v128.or(first, second), 256);
}
