import { word } from './simd';

/** Sets memory to zero. The block has its address, its length, and how many bytes a unit is. */
export function clear(block: usize, from: i32, to: i32, _thread: i32): void {
  const start = <u32>from * word(block, 2);
  memory.fill(word(block, 0) + start, 0, min(<u32>word(block, 1), <u32>to * word(block, 2)) - start);
}
