import builds from '../../../kernels/filter-bank.ts?wasm';
import { clamp, roundUp } from '../../util/numbers.js';
import type { Filtering } from '../heavy.js';
import { type Grid, type Shape, tilesOver } from '../shape.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten, sweepKernel } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';
import { tapTable } from './taps.js';

/** A row of 48 responses this wide fits the first-level cache. */
const WIDEST = 128;
const TALLEST = 192;
const SHORTEST = 24;
/** `LEFT_MARGIN` in the kernel. */
const LEFT_MARGIN = 8;

/**
 * Equal tiles, as large as still leaves each thread a few, since their edges are computed twice. No result depends on
 * them.
 */
function tileFor({ width, height, planes }: Shape, threads: number): Grid {
  const across = Math.ceil(width / WIDEST);
  const wanted = Math.ceil((threads > 1 ? 4 * threads : 1) / (across * planes));
  const down = Math.ceil(height / clamp(Math.ceil(height / wanted), SHORTEST, TALLEST));
  return { width: roundUp(width / across, 8), height: Math.ceil(height / down) };
}

export function filteringDispatch(
  backend: Dispatcher,
  { kind, bank, formula }: Filtering,
  from: Shape,
  into: Shape,
): Dispatch {
  const { size, taps, weights } = bank;
  const area = size * size;
  const count = weights.length;
  const filters = roundUp(weights.length, 4);
  const isMoments = kind === 'bank-moments';
  const tile = tileFor(isMoments ? { ...from, width: from.width - size + 1 } : into, backend.threads);
  const tiles = isMoments ? { width: 1, height: 1 } : tilesOver(into, tile);
  const responses = { width: tile.width + LEFT_MARGIN, height: filters };
  const { rowBytes, planeBytes } = layoutOf(responses);
  const fromRowBytes = layoutOf(from).rowBytes;

  const forward = tapTable(
    backend,
    { filters: count, taps: area },
    (tap) => Math.floor(tap / size) * fromRowBytes + (tap % size) * FLOAT_BYTES,
    (filter, tap) => taps[filter * area + tap],
  );
  // In the adjoint the "filters" are the rows that a response reaches, and the taps are (filter, column).
  const side = kind === 'bank-adjoint' ? size : 1;
  const backward = tapTable(
    backend,
    { filters: side, taps: filters * side },
    (tap) => Math.floor(tap / side) * rowBytes - (tap % side) * FLOAT_BYTES,
    (dy, tap) => {
      const filter = Math.floor(tap / side);
      if (filter >= count) return 0;
      return weights[filter] * (kind === 'bank-adjoint' ? taps[filter * area + dy * size + (tap % size)] : 1);
    },
  );
  const sumBytes = isMoments ? 16 * (area + 1) * filters + 3 * rowBytes : (tile.height + 2 * size) * rowBytes;
  const scratchBytes = roundUp(64 + 2 * planeBytes + sumBytes, 64);
  const scratch = backend.allocate({
    width: (scratchBytes * backend.threads) / FLOAT_BYTES,
    height: 1,
    planes: 1,
  });
  const pixels = isMoments ? from.width * from.height : tile.width * tile.height;
  return {
    kernel: handWritten(builds, sweepKernel(formula, responses)),
    entry: kind.slice('bank-'.length),
    units: tiles.width * tiles.height * from.planes,
    unitCost: pixels * filters * area * (kind === 'bank-sum' ? 3 : 4),
    // In the order of `Word` in the kernel.
    constants: [
      size,
      filters,
      tile.width,
      tile.height,
      tiles.width,
      tiles.height,
      forward,
      backward,
      scratch,
      scratchBytes,
      rowBytes,
      planeBytes,
    ],
  };
}
