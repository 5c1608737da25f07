import { loadPlanes, type Planes } from '../../backends/formula/expression.js';
import type { Corner, Grid } from '../../backends/shape.js';
import { hosted } from '../../backends/values.js';
import { BLOCK } from '../../image/jpeg-coding.js';
import { blockwise, type Windows } from '../../operators/blockwise.js';
import { extension, tiledOver } from '../../operators/border.js';
import { halved, repeated } from '../../operators/scales.js';
import { analysisMatrix, type BlockGrid, isInterpolated, sampleTaps, synthesisMatrix } from './transform.js';

/** The whole blocks along one side of a tile. `factor` is the subsampling, and all but `blocks` count pixels. */
interface Run {
  readonly factor: number;
  readonly period: number;
  readonly start: number;
  readonly blocks: number;
  readonly rest: number;
}

function runOf(length: number, offset: number, factor: number): Run {
  const period = BLOCK * factor;
  const start = ((offset % period) + period) % period;
  const blocks = Math.max(0, Math.floor((length - start) / period));
  return { factor, period, start, blocks, rest: length - start - blocks * period };
}

/** The whole blocks of one of JPEG's planes in a tile. Their coefficients lie side by side, as the blocks do. */
export class JpegBlocks implements Grid {
  readonly width: number;
  readonly height: number;
  private readonly runs: readonly Run[];

  constructor(
    private readonly grid: BlockGrid,
    tile: Grid,
    corner: Corner,
  ) {
    const [across, down] = grid.subsampling;
    this.runs = [
      runOf(tile.width, grid.left - corner.left, across),
      runOf(tile.height, grid.top - corner.top, down),
    ];
    [this.width, this.height] = this.runs.map(({ blocks }) => BLOCK * blocks);
  }

  /** The coefficients that an encoder would take from pixels. */
  encoded(pixels: Planes): Planes {
    return this.transformed(pixels, false);
  }

  /** The coefficients that a decoder made pixels from. */
  recovered(pixels: Planes): Planes {
    return this.transformed(pixels, isInterpolated(this.grid));
  }

  /** The smallest pixels that `encoded` takes to these coefficients. */
  pixelsOf(coefficients: Planes): Planes {
    const [across, down] = this.runs;
    const margins = { left: across.start, top: down.start, right: across.rest, bottom: down.rest };
    const whole = this.map(coefficients, ({ factor }) => ({
      matrix: synthesisMatrix(factor),
      start: 0,
      stride: BLOCK,
    }));
    return extension('zero', margins).apply(whole);
  }

  /** At each coefficient, the sum over its block. */
  sumOver(coefficients: Planes): Planes {
    const sums = halved(halved(halved(coefficients)));
    return repeated(repeated(repeated(sums)));
  }

  /** At each coefficient, a table's entry for its frequency. */
  tiled(table: readonly number[]): Planes {
    const block = hosted({ width: BLOCK, height: BLOCK, planes: 1, data: Float64Array.from(table) });
    // Whole rows are copied far faster than single samples, so one row of blocks is made first.
    return tiledOver(this, tiledOver({ width: this.width, height: BLOCK }, loadPlanes(block, 1)));
  }

  private transformed(pixels: Planes, interpolated: boolean): Planes {
    return this.map(pixels, ({ factor, start, period }) => {
      const taps = sampleTaps(factor, interpolated);
      return { matrix: analysisMatrix(factor, taps), start: start - taps.before, stride: period };
    });
  }

  private map(x: Planes, windows: (run: Run) => Omit<Windows, 'blocks'>): Planes {
    return blockwise(
      x,
      this.runs.map((run) => ({ ...windows(run), blocks: run.blocks })),
    );
  }
}
