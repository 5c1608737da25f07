import { type Excerpt, send, unpack } from '../image/device.js';
import { colourCount, type Picture } from '../image/image.js';
import type { TaskOptions } from './options.js';
import { ProgressMeter } from './progress.js';
import type { Source } from './source.js';
import type { Tile } from './tiles.js';

/** A source that a sink may overwrite as it goes, so that a large picture is held only once. */
export interface ArraySource extends Source {
  readonly whole: Picture;
  /** For each tile that is still to come: the parts of its margin that have been overwritten, as they were. */
  readonly savedMargins: Map<Tile, Excerpt[]>;
}

export function arraySource(
  picture: Picture,
  options: TaskOptions = {},
  progress: ProgressMeter = new ProgressMeter(),
): ArraySource {
  const savedMargins = new Map<Tile, Excerpt[]>();
  return {
    shape: { width: picture.width, height: picture.height, planes: colourCount(picture) },
    options,
    progress,
    costs: [],
    whole: picture,
    savedMargins,
    sample: async () => picture,
    entire: async () => picture,
    load: (backend, tile) =>
      unpack(send(backend, picture, tile, [...tile.regions, ...(savedMargins.get(tile) ?? [])])),
  };
}
