// The filter bank: see src/backends/heavy.ts, and src/backends/cpu/filter-bank.ts for the tables.
// A tile is worked a row at a time. All filters' responses to that row sit in the thread's scratch memory,
// small enough for the first-level cache, and are used up before the next row.
import { run as applyFormula } from './formula';
import {
  FROM_SHAPE,
  heightOf,
  INTO_SHAPE,
  multiplyAdd,
  parameter,
  rowAt,
  storeEight,
  sumOfLanes,
  widthOf,
  word,
} from './simd';
import { filterRow, TAP_BYTES } from './taps';

/** The words of the block, after the shapes. */
enum Word {
  Size,
  /** A multiple of four. */
  Filters,
  TileWidth,
  TileHeight,
  TilesAcross,
  TilesDown,
  ForwardTaps,
  /** The adjoint's taps, or for a sum the weights. */
  BackwardTaps,
  Scratch,
  ScratchBytes,
  ResponseRowBytes,
  ResponsePlaneBytes,
}

/** Responses start this many pixels left of their tile, since the adjoint reaches that way. */
const LEFT_MARGIN = 8;

/** The scratch memory holds the formula's argument block, then two planes of responses, then sums. */
function responsesOf(block: usize, thread: i32): usize {
  return parameter(block, Word.Scratch) + thread * parameter(block, Word.ScratchBytes) + 64;
}

function sumsOf(block: usize, thread: i32): usize {
  return responsesOf(block, thread) + 2 * parameter(block, Word.ResponsePlaneBytes);
}

function clear(start: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(start + i, f32x4.splat(0));
}

/** Fills the scratch with the formula of every response on row y, from column `first`, and 0 off the grid. */
function respond(
  block: usize,
  responses: usize,
  plane: i32,
  y: i32,
  first: i32,
  count: i32,
  planes: i32,
): void {
  const taps = parameter(block, Word.Size) * parameter(block, Word.Size);
  const filters = parameter(block, Word.Filters);
  const step = parameter(block, Word.ResponseRowBytes);
  const start = max(0, -first);
  const end = max(start, min(count, widthOf(block + FROM_SHAPE) - parameter(block, Word.Size) + 1 - first));
  const source = rowAt(word(block, 0), block + FROM_SHAPE, plane, y) + 4 * (first + start);
  for (let i = 0; i < filters; i += 4) {
    const table = parameter(block, Word.ForwardTaps) + (i >> 2) * taps * TAP_BYTES;
    inline.always(
      filterRow(source, 4 * (end - start), table, taps, responses + i * step + 4 * start, step, 4, false),
    );
  }
  store<usize>(responses - 64, responses);
  applyFormula(responses - 64, 0, filters);
  for (let p = 0; p < planes; p++) {
    for (let i = 0; i < filters; i++) {
      const row = responses + p * parameter(block, Word.ResponsePlaneBytes) + i * step;
      clear(row, 4 * start);
      clear(row + 4 * end, 4 * (count - end));
    }
  }
}

function copyRow(source: usize, target: usize, pixels: i32): void {
  for (let x = 0; x < pixels; x += 4) v128.store(target + 4 * x, v128.load(source + 4 * x));
}

/** Spreads one row of responses over `rows` rows of sums. */
function spread(
  responses: usize,
  bytes: usize,
  table: usize,
  taps: i32,
  sums: usize,
  step: usize,
  rows: i32,
): void {
  if (rows >= 4) inline.always(filterRow(responses, bytes, table, taps, sums, step, 4, true));
  else if (rows === 3) inline.always(filterRow(responses, bytes, table, taps, sums, step, 3, true));
  else inline.always(filterRow(responses, bytes, table, taps, sums, step, 1, true));
}

function adjointTile(
  block: usize,
  thread: i32,
  plane: i32,
  left: i32,
  top: i32,
  width: i32,
  height: i32,
): void {
  const size = parameter(block, Word.Size);
  const taps = parameter(block, Word.Filters) * size;
  const step = 4 * parameter(block, Word.TileWidth);
  const responses = responsesOf(block, thread);
  // Rows above and below the tile take the parts that belong to its neighbours.
  const sums = sumsOf(block, thread) + (size - 1) * step;
  clear(sums, height * step);
  const end = min(top + height, heightOf(block + FROM_SHAPE) - size + 1);
  for (let y = max(0, top - size + 1); y < end; y++) {
    respond(
      block,
      responses,
      plane,
      y,
      left - LEFT_MARGIN,
      parameter(block, Word.TileWidth) + LEFT_MARGIN,
      1,
    );
    for (let dy = 0; dy < size; dy += 4) {
      const row = y + dy - top;
      if (row + 3 < 0 || row >= height) continue;
      const table = parameter(block, Word.BackwardTaps) + (dy >> 2) * taps * TAP_BYTES;
      spread(responses + 4 * LEFT_MARGIN, 4 * width, table, taps, sums + row * step, step, size - dy);
    }
  }
  for (let y = 0; y < height; y++) {
    copyRow(sums + y * step, rowAt(word(block, 1), block + INTO_SHAPE, plane, top + y) + 4 * left, width);
  }
}

function sumTile(block: usize, thread: i32, plane: i32, left: i32, top: i32, width: i32, height: i32): void {
  const responses = responsesOf(block, thread);
  const sums = sumsOf(block, thread);
  for (let y = top; y < top + height; y++) {
    respond(block, responses, plane, y, left, width, 0);
    inline.always(
      filterRow(
        responses,
        4 * width,
        parameter(block, Word.BackwardTaps),
        parameter(block, Word.Filters),
        sums,
        0,
        1,
        false,
      ),
    );
    copyRow(sums, rowAt(word(block, 1), block + INTO_SHAPE, plane, y) + 4 * left, width);
  }
}

function eachTile(block: usize, from: i32, to: i32, thread: i32, isAdjoint: bool): void {
  const across = parameter(block, Word.TilesAcross);
  const down = parameter(block, Word.TilesDown);
  for (let unit = from; unit < to; unit++) {
    const plane = unit / (across * down);
    const left = (unit % across) * parameter(block, Word.TileWidth);
    const top = ((unit / across) % down) * parameter(block, Word.TileHeight);
    const width = min(parameter(block, Word.TileWidth), widthOf(block + INTO_SHAPE) - left);
    const height = min(parameter(block, Word.TileHeight), heightOf(block + INTO_SHAPE) - top);
    if (isAdjoint) adjointTile(block, thread, plane, left, top, width, height);
    else sumTile(block, thread, plane, left, top, width, height);
  }
}

export function adjoint(block: usize, from: i32, to: i32, thread: i32): void {
  eachTile(block, from, to, thread, true);
}

export function sum(block: usize, from: i32, to: i32, thread: i32): void {
  eachTile(block, from, to, thread, false);
}

/** Adds the products of four rows of responses with a row of pixels to four vectors of sums. */
function correlate(responses: usize, step: usize, pixels: usize, count: i32, sums: usize): void {
  let s0 = v128.load(sums, 0);
  let s1 = v128.load(sums, 16);
  let s2 = v128.load(sums, 32);
  let s3 = v128.load(sums, 48);
  for (let x = 0; x < count; x += 4) {
    const u = v128.load(pixels + 4 * x);
    const at = responses + 4 * x;
    s0 = multiplyAdd(v128.load(at), u, s0);
    s1 = multiplyAdd(v128.load(at + step), u, s1);
    s2 = multiplyAdd(v128.load(at + 2 * step), u, s2);
    s3 = multiplyAdd(v128.load(at + 3 * step), u, s3);
  }
  storeEight(sums, s0, s1);
  storeEight(sums + 32, s2, s3);
}

/** A unit is a whole plane. */
export function moments(block: usize, from: i32, to: i32, thread: i32): void {
  const size = parameter(block, Word.Size);
  const filters = parameter(block, Word.Filters);
  const step = parameter(block, Word.ResponseRowBytes);
  const tile = parameter(block, Word.TileWidth);
  const width = widthOf(block + FROM_SHAPE) - size + 1;
  const columns = size * size + 1;
  const responses = responsesOf(block, thread);
  const sums = sumsOf(block, thread);
  // The last column correlates with ones. The pixels are copied, with zeros after them, to keep stray NaNs out.
  const ones = sums + 16 * columns * filters;
  const pixels = ones + step;
  for (let x = 0; x < tile; x++) store<f32>(ones + 4 * x, 1);
  for (let plane = from; plane < to; plane++) {
    clear(sums, 16 * columns * filters);
    for (let y = 0; y < heightOf(block + FROM_SHAPE) - size + 1; y++) {
      for (let left = 0; left < width; left += tile) {
        const count = min(tile, width - left);
        respond(block, responses, plane, y, left, tile, 2);
        for (let column = 0; column < columns; column++) {
          const isLast = column === columns - 1;
          if (!isLast && column % size === 0) {
            copyRow(
              rowAt(word(block, 0), block + FROM_SHAPE, plane, y + column / size) + 4 * left,
              pixels,
              count + size - 1,
            );
            clear(pixels + 4 * (count + size - 1), 16);
          }
          const values = responses + (isLast ? parameter(block, Word.ResponsePlaneBytes) : 0);
          for (let i = 0; i < filters; i += 4) {
            correlate(
              values + i * step,
              step,
              isLast ? ones : pixels + 4 * (column % size),
              count,
              sums + 16 * (column * filters + i),
            );
          }
        }
      }
    }
    for (let i = 0; i < heightOf(block + INTO_SHAPE); i++) {
      const row = rowAt(word(block, 1), block + INTO_SHAPE, plane, i);
      for (let column = 0; column < columns; column++) {
        store<f32>(row + 4 * column, sumOfLanes(v128.load(sums + 16 * (column * filters + i))));
      }
    }
  }
}
