// The filter bank across layers: see src/backends/heavy.ts, and src/backends/cpu/mix.ts for the block.
// The rows that a filter spans are copied to the thread's scratch memory, with their borders, for all layers.
// So the inner loops have no edge cases, and each row comes from main memory once.
import { multiplyAdd, within, word } from './simd';

enum Word {
  Source,
  Target,
  Third,
  Size,
  Inputs,
  Outputs,
  Periodic,
  Width,
  Height,
  RowBytes,
  TableRowBytes,
  TileWidth,
  TileHeight,
  Scratch,
  ScratchBytes,
  /** From one layer's row to the next in the scratch memory. */
  Pitch,
}

/** Bytes before each copied row, for its left border. */
const LEAD = 16;

/** Three rows are kept, and each new one replaces the oldest. */
function slotOf(block: usize, scratch: usize, y: i32): usize {
  return scratch + LEAD + ((y + 3) % 3) * word(block, Word.Inputs) * word(block, Word.Pitch);
}

function copyRow(block: usize, scratch: usize, y: i32, left: i32, count: i32): void {
  const width = word(block, Word.Width);
  const height = word(block, Word.Height);
  const periodic = word(block, Word.Periodic);
  const before = 4 * within(left - 1, width, periodic);
  const after = 4 * within(left + count, width, periodic);
  const layerBytes = height * word(block, Word.RowBytes);
  const pitch = word(block, Word.Pitch);
  let source: usize = word(block, Word.Source) + within(y, height, periodic) * word(block, Word.RowBytes);
  let target = slotOf(block, scratch, y);
  for (let layer = word(block, Word.Inputs); layer > 0; layer--) {
    for (let x = 0; x < 4 * count; x += 16) v128.store(target + x, v128.load(source + 4 * left + x));
    store<f32>(target - 4, load<f32>(source + before));
    store<f32>(target + 4 * count, load<f32>(source + after));
    source += layerBytes;
    target += pitch;
  }
}

/** Makes the rows around y ready. Those above are there already, unless it is the first. */
function advance(block: usize, scratch: usize, y: i32, isFirst: bool, left: i32, count: i32): void {
  const reach = word(block, Word.Size) >> 1;
  for (let row = isFirst ? y - reach : y + reach; row <= y + reach; row++)
    copyRow(block, scratch, row, left, count);
}

/** Notes where each tap's first layer starts, after the three rows, and gives that list's address. */
function listTaps(block: usize, scratch: usize, y: i32): usize {
  const size = word(block, Word.Size);
  const list = scratch + LEAD + 3 * word(block, Word.Inputs) * word(block, Word.Pitch);
  for (let tap = 0; tap < size * size; tap++) {
    const row = slotOf(block, scratch, y + tap / size - (size >> 1));
    store<usize>(list + 4 * tap, row + 4 * ((tap % size) - (size >> 1)));
  }
  return list;
}

/** Four outputs on a row, eight pixels at a time. The last four of them may lie past the row, and are dropped. */
function mixRow(
  taps: usize,
  tapsEnd: usize,
  inputs: i32,
  pitch: i32,
  table: usize,
  target: usize,
  step: i32,
  bytes: i32,
): void {
  const biases = table + 4 * inputs * (tapsEnd - taps);
  for (let x = 0; x < bytes; x += 32) {
    let a0 = v128.load32_splat(biases, 0);
    let a1 = v128.load32_splat(biases, 4);
    let a2 = v128.load32_splat(biases, 8);
    let a3 = v128.load32_splat(biases, 12);
    let b0 = a0;
    let b1 = a1;
    let b2 = a2;
    let b3 = a3;
    let weights = table;
    for (let tap = taps; tap < tapsEnd; tap += 4) {
      let at = load<usize>(tap) + x;
      const end = weights + 16 * inputs;
      do {
        const a = v128.load(at);
        const b = v128.load(at, 16);
        let weight = v128.load32_splat(weights, 0);
        a0 = multiplyAdd(weight, a, a0);
        b0 = multiplyAdd(weight, b, b0);
        weight = v128.load32_splat(weights, 4);
        a1 = multiplyAdd(weight, a, a1);
        b1 = multiplyAdd(weight, b, b1);
        weight = v128.load32_splat(weights, 8);
        a2 = multiplyAdd(weight, a, a2);
        b2 = multiplyAdd(weight, b, b2);
        weight = v128.load32_splat(weights, 12);
        a3 = multiplyAdd(weight, a, a3);
        b3 = multiplyAdd(weight, b, b3);
        at += pitch;
        weights += 16;
      } while (weights < end);
    }
    const into = target + x;
    // Where there is no second half, the first overwrites it.
    const second = x + 16 < bytes ? into + 16 : into;
    v128.store(second, b0);
    v128.store(into, a0);
    v128.store(second + step, b1);
    v128.store(into + step, a1);
    v128.store(second + 2 * step, b2);
    v128.store(into + 2 * step, a2);
    v128.store(second + 3 * step, b3);
    v128.store(into + 3 * step, a3);
  }
}

function scratchOf(block: usize, thread: i32): usize {
  return word(block, Word.Scratch) + thread * word(block, Word.ScratchBytes);
}

/** A unit is a tile. */
export function mix(block: usize, from: i32, to: i32, thread: i32): void {
  const scratch = scratchOf(block, thread);
  const area = word(block, Word.Size) * word(block, Word.Size);
  const tileWidth = word(block, Word.TileWidth);
  const across = (word(block, Word.Width) + tileWidth - 1) / tileWidth;
  const step = word(block, Word.Height) * word(block, Word.RowBytes);
  for (let unit = from; unit < to; unit++) {
    const left = (unit % across) * tileWidth;
    const top = (unit / across) * word(block, Word.TileHeight);
    const count = min(tileWidth, word(block, Word.Width) - left);
    for (let y = top; y < min(top + word(block, Word.TileHeight), word(block, Word.Height)); y++) {
      advance(block, scratch, y, y === top, left, count);
      const taps = listTaps(block, scratch, y);
      const target = word(block, Word.Target) + y * word(block, Word.RowBytes) + 4 * left;
      for (let group = 0; 4 * group < word(block, Word.Outputs); group++) {
        const table = word(block, Word.Third) + group * word(block, Word.TableRowBytes);
        const inputs = word(block, Word.Inputs);
        mixRow(
          taps,
          taps + 4 * area,
          inputs,
          word(block, Word.Pitch),
          table,
          target + 4 * group * step,
          step,
          4 * count,
        );
      }
    }
  }
}

/** Adds the products of four layers' pixels with eight outputs' slopes to two rows of a table. */
function addProducts(
  pixels: usize,
  pitch: i32,
  slopes: usize,
  count: i32,
  first: usize,
  second: usize,
): void {
  let a0 = v128.load(first, 0);
  let a1 = v128.load(first, 16);
  let a2 = v128.load(first, 32);
  let a3 = v128.load(first, 48);
  let b0 = v128.load(second, 0);
  let b1 = v128.load(second, 16);
  let b2 = v128.load(second, 32);
  let b3 = v128.load(second, 48);
  const end = slopes + 32 * count;
  let at = pixels;
  let slope = slopes;
  do {
    const a = v128.load(slope);
    const b = v128.load(slope, 16);
    let pixel = v128.load32_splat(at);
    a0 = multiplyAdd(pixel, a, a0);
    b0 = multiplyAdd(pixel, b, b0);
    pixel = v128.load32_splat(at + pitch);
    a1 = multiplyAdd(pixel, a, a1);
    b1 = multiplyAdd(pixel, b, b1);
    pixel = v128.load32_splat(at + 2 * pitch);
    a2 = multiplyAdd(pixel, a, a2);
    b2 = multiplyAdd(pixel, b, b2);
    pixel = v128.load32_splat(at + 3 * pitch);
    a3 = multiplyAdd(pixel, a, a3);
    b3 = multiplyAdd(pixel, b, b3);
    at += 4;
    slope += 32;
  } while (slope < end);
  v128.store(first, a0, 0);
  v128.store(first, a1, 16);
  v128.store(first, a2, 32);
  v128.store(first, a3, 48);
  v128.store(second, b0, 0);
  v128.store(second, b1, 16);
  v128.store(second, b2, 32);
  v128.store(second, b3, 48);
}

/** Lays four layers' rows out pixel by pixel, 32 bytes apart, and adds them to the biases' sums. */
function interleave(rows: usize, step: i32, count: i32, into: usize, sums: usize): void {
  let sum = v128.load(sums);
  for (let x = 0; x < count; x++) {
    let four = v128.load32_zero(rows + 4 * x);
    four = v128.load32_lane(rows + 4 * x + step, four, 1);
    four = v128.load32_lane(rows + 4 * x + 2 * step, four, 2);
    four = v128.load32_lane(rows + 4 * x + 3 * step, four, 3);
    v128.store(into + 32 * x, four);
    sum = f32x4.add(sum, four);
  }
  v128.store(sums, sum);
}

/** A unit is eight outputs. */
export function moments(block: usize, from: i32, to: i32, thread: i32): void {
  const scratch = scratchOf(block, thread);
  const area = word(block, Word.Size) * word(block, Word.Size);
  const inputs = word(block, Word.Inputs);
  const pitch = word(block, Word.Pitch);
  const tableRow = word(block, Word.TableRowBytes);
  const step = word(block, Word.Height) * word(block, Word.RowBytes);
  memory.fill(word(block, Word.Target) + 2 * from * tableRow, 0, 2 * (to - from) * tableRow);
  for (let left = 0; left < word(block, Word.Width); left += word(block, Word.TileWidth)) {
    const count = min(word(block, Word.TileWidth), word(block, Word.Width) - left);
    for (let y = 0; y < word(block, Word.Height); y++) {
      advance(block, scratch, y, y === 0, left, count);
      const taps = listTaps(block, scratch, y);
      const slopes = taps + 48;
      for (let unit = from; unit < to; unit++) {
        const table = word(block, Word.Target) + 2 * unit * tableRow;
        const rows = word(block, Word.Third) + 8 * unit * step + y * word(block, Word.RowBytes) + 4 * left;
        interleave(rows, step, count, slopes, table + 16 * area * inputs);
        interleave(rows + 4 * step, step, count, slopes + 16, table + tableRow + 16 * area * inputs);
        for (let tap = 0; tap < area; tap++) {
          for (let layer = 0; layer < inputs; layer += 4) {
            const sums = table + 16 * (tap * inputs + layer);
            addProducts(
              load<usize>(taps + 4 * tap) + layer * pitch,
              pitch,
              slopes,
              count,
              sums,
              sums + tableRow,
            );
          }
        }
      }
    }
  }
}
