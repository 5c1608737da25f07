import { mapPending } from '../backends/readback.js';
import { intersection, wholeOf } from '../backends/shape.js';
import { crop } from '../image/crop.js';
import { type Clipping, pack, receive, send, unpack } from '../image/device.js';
import { colourCount, type Picture } from '../image/image.js';
import type { TaskOptions } from './options.js';
import type { Source } from './source.js';
import { type Cut, coreWithin, type Tile } from './tiles.js';

/** Results are stored in `picture` itself, so a large one is held only once. */
export function arraySource(picture: Picture, options: TaskOptions = {}): Source {
  /** For each tile that is still to come: the parts of its margin that results have replaced, as they were. */
  const margins = new Map<Tile, Clipping[]>();
  function saveMargins({ core }: Cut): void {
    for (const [{ cuts }, saved] of margins) {
      for (const cut of cuts) {
        const box = intersection(core, cut.outer);
        if (!box) continue;
        const { left, top } = coreWithin({ ...cut, core: box });
        saved.push({ from: crop(picture, box), outer: wholeOf(box), left, top });
      }
    }
  }
  return {
    shape: { width: picture.width, height: picture.height, planes: colourCount(picture) },
    options,
    whole: picture,
    sample: async () => picture,
    entire: async () => picture,
    async expect(tiles) {
      for (const tile of tiles) margins.set(tile, []);
    },
    load(backend, tile) {
      const sent = send(backend, picture, tile, [...tile.cuts, ...(margins.get(tile) ?? [])]);
      const box = tile.cuts.length === 1 ? coreWithin(tile.cuts[0]) : wholeOf(tile);
      return {
        ...unpack(sent),
        store: (colours, change) =>
          mapPending(pack(colours, box, sent, change), (rows) => {
            margins.delete(tile);
            for (const cut of tile.cuts) {
              const { left, top } = coreWithin(cut);
              saveMargins(cut);
              receive(rows, picture, { outer: cut.core, left: left - box.left, top: top - box.top });
            }
          }),
      };
    },
  };
}
