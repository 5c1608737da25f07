// Shared by the kernels. They are AssemblyScript, and use no memory but what their argument block names.

/** Word `index` of an argument block. */
export function word(block: usize, index: i32): i32 {
  return load<i32>(block + 4 * index);
}

/** Adding 1.5 × 2²³ to a float leaves its nearest whole number in the low bits. */
export const ROUNDER: f32 = 12582912;

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function scale(a: v128, factor: f32): v128 {
  return f32x4.mul(a, f32x4.splat(factor));
}

/** a b + c, in one instruction where the runtime has it. */
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c);
  return f32x4.add(f32x4.mul(a, b), c);
}

export function sumOfLanes(vector: v128): f32 {
  const lower = f32x4.extract_lane(vector, 0) + f32x4.extract_lane(vector, 1);
  return lower + (f32x4.extract_lane(vector, 2) + f32x4.extract_lane(vector, 3));
}

/** An index from just off a side, under a mirrored or a periodic border. */
export function within(index: i32, size: i32, periodic: i32): i32 {
  if (index < 0) return periodic ? size - 1 : 0;
  if (index >= size) return periodic ? 0 : size - 1;
  return index;
}

// A shape is four words: width, height, bytes a row, bytes a plane.
export function widthOf(shape: usize): i32 {
  return word(shape, 0);
}

export function heightOf(shape: usize): i32 {
  return word(shape, 1);
}

export function rowBytesOf(shape: usize): i32 {
  return word(shape, 2);
}

export function rowAt(address: usize, shape: usize, plane: i32, y: i32): usize {
  return address + plane * word(shape, 3) + y * word(shape, 2);
}

/** Every heavy kernel's block starts with two addresses and the two fields' shapes. Its own words follow. */
export const FROM_SHAPE: usize = 8;
export const INTO_SHAPE: usize = 24;
export const OWN_WORDS: usize = 40;

/** Word `index` of those that are a heavy kernel's own. */
export function parameter(block: usize, index: i32): i32 {
  return word(block + OWN_WORDS, index);
}

export function storeEight(address: usize, low: v128, high: v128): void {
  v128.store(address, low);
  v128.store(address, high, 16);
}
