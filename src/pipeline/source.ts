// The two ends of a call: tiles are loaded from a source, and their results are stored in a sink.
import type { Backend, Field, GpuCounts } from '../backends/backend.js';
import type { Pending } from '../backends/readback.js';
import type { Grid, Shape } from '../backends/shape.js';
import type { Change, Unpacked } from '../image/device.js';
import type { Picture } from '../image/image.js';
import type { TaskOptions } from './options.js';
import type { ProgressMeter } from './progress.js';
import type { Tile } from './tiles.js';

/** The picture that a task reads, in an array or in a texture. */
export interface Source {
  readonly shape: Shape;
  /** The caller's options, with the backend settled if only one can reach this source. */
  readonly options: TaskOptions;
  /** An analysis says here which stage it is at. The solver's progress goes through `options`. */
  readonly progress: ProgressMeter;
  /** What the analysis has cost on a GPU so far, job by job. */
  readonly costs: GpuCounts[];
  /** The picture on the host. It is absent for a texture. */
  readonly whole?: Picture;
  /** Enough of the picture for statistics. For a texture that costs a readback. */
  sample(): Promise<Picture>;
  /** All of the picture, for damage that depends on the place. For a texture that costs a readback. */
  entire(): Promise<Picture>;
  load(backend: Backend, tile: Tile): Unpacked;
}

/** Where a task's result goes. It has the source's channels and type, and any size. */
export interface Sink {
  readonly size: Grid;
  /** The result on the host. It is absent for a texture. */
  readonly whole?: Picture;
  /** Prepares for these tiles. Unless they cover the result, it starts as a copy of the source. */
  expect(tiles: readonly Tile[], isCovered: boolean): Promise<void>;
  /**
   * Stores the cores of a tile, from the colours that were computed for it. `loaded` is what the source gave for that
   * tile. At a new size every pixel changes, and alpha is resampled from the source's.
   */
  store(tile: Tile, loaded: Unpacked, colours: Field, change: Change): Pending<void>;
}
