import type { Backend, Field } from '../backends/backend.js';
import type { Pending } from '../backends/readback.js';
import type { Shape } from '../backends/shape.js';
import type { Change, Unpacked } from '../image/device.js';
import type { Picture } from '../image/image.js';
import type { TaskOptions } from './options.js';
import type { Tile } from './tiles.js';

/** A tile on the device, and the way back for its cores. */
export interface Loaded extends Unpacked {
  store(colours: Field, change: Change): Pending<void>;
}

/** The picture that a task works on, in an array or in a texture, and the place for its result. */
export interface Source {
  readonly shape: Shape;
  /** The caller's options, with whatever this source needs. */
  readonly options: TaskOptions;
  /** Absent for a texture. */
  readonly whole?: Picture;
  /** Enough of it for statistics. For a texture that costs a readback. */
  sample(): Promise<Picture>;
  /** All of it, for damage that depends on the place. For a texture that costs a readback. */
  entire(): Promise<Picture>;
  load(backend: Backend, tile: Tile): Loaded;
  /** Readies the result for these tiles, which will be stored in this order. Unless they cover it, it starts as a copy. */
  expect(tiles: readonly Tile[], isCovered: boolean): Promise<void>;
}
