import type { Field } from '../backends/backend.js';
import type { Interleaving } from '../backends/packed.js';
import { mapPending } from '../backends/readback.js';
import { type Box, type Grid, intersection, isSameSize, wholeOf } from '../backends/shape.js';
import { crop } from '../image/crop.js';
import { interleavingOf, type Packed, pack, receive, send } from '../image/device.js';
import { hasAlpha } from '../image/image.js';
import { blankAt, resampleAlpha } from '../image/resize.js';
import type { ArraySource } from './array-source.js';
import type { Sink } from './source.js';
import { coreWithin, outputRegions, type Region } from './tiles.js';

/** Before a box of the source is overwritten, keeps the parts of it that later tiles will load. */
function saveMargins({ whole, savedMargins }: ArraySource, overwritten: Box): void {
  for (const [{ regions }, saved] of savedMargins) {
    for (const region of regions) {
      const box = intersection(overwritten, region.outer);
      if (!box) continue;
      const { left, top } = coreWithin({ ...region, core: box });
      saved.push({ from: crop(whole, box), outer: wholeOf(box), left, top });
    }
  }
}

/** A result of the source's size overwrites the source's own array. Any other gets a new one. */
export function arraySink(source: ArraySource, size: Grid = source.shape): Sink {
  const isInPlace = isSameSize(size, source.shape);
  const whole = isInPlace ? source.whole : blankAt(source.whole, size);
  /** Packing takes alpha from pixels that are on the device, so at a new size the new alpha is sent there first. */
  function newPixels(colours: Field, region: Region): Interleaving {
    if (!hasAlpha(whole)) return interleavingOf(whole);
    resampleAlpha(source.whole, whole, region.core);
    return send(colours.backend, whole, colours, [region]);
  }
  return {
    size,
    whole,
    async expect(tiles) {
      if (isInPlace) for (const tile of tiles) source.savedMargins.set(tile, []);
    },
    store(tile, { packed }, colours, change) {
      const regions = outputRegions(tile);
      const box = regions.length === 1 ? coreWithin(regions[0]) : wholeOf(tile);
      const result = isInPlace
        ? pack(colours, box, packed as Packed, change)
        : pack(colours, box, newPixels(colours, regions[0]));
      return mapPending(result, (rows) => {
        source.savedMargins.delete(tile);
        for (const region of regions) {
          const { left, top } = coreWithin(region);
          saveMargins(source, region.core);
          receive(rows, whole, { outer: region.core, left: left - box.left, top: top - box.top });
        }
      });
    },
  };
}
