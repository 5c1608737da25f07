// A smaller copy of a picture with holes, for the fills that cannot afford it at full size.
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { contents, mapPending, type Pending } from '../../backends/readback.js';
import { type Planar, sampleCount, tilesOver } from '../../backends/shape.js';
import { blockSums } from '../../operators/subsample.js';
import type { TileRunner } from '../../pipeline/runner.js';
import { coreWithin, type Tile } from '../../pipeline/tiles.js';
import { type Filling, loadMasked } from './load.js';

/** Adds up a tile's blocks, and puts those of its core in their place in `small`. */
export function reduceInto(
  small: Planar,
  sums: Field,
  { regions: [region] }: Tile,
  factor: number,
): Pending<void> {
  const grid = tilesOver(sums, { width: factor, height: factor });
  const blocks = computed(sums, (planes) => blockSums(planes, grid, factor), grid);
  const from = coreWithin(region);
  const { left, top } = region.core;
  return mapPending(contents(blocks), (samples) => {
    for (let plane = 0; plane < small.planes; plane++) {
      for (let y = 0; y < from.height / factor; y++) {
        const first = (plane * blocks.height + from.top / factor + y) * blocks.width + from.left / factor;
        small.data.set(
          samples.subarray(first, first + Math.ceil(from.width / factor)),
          (plane * small.height + top / factor + y) * small.width + left / factor,
        );
      }
    }
  });
}

/** For each block of the picture: the sums of its known samples, and then their count. `factor` is a power of two. */
export async function reducedSums(
  runner: TileRunner,
  filling: Filling,
  tiles: readonly Tile[],
  factor: number,
): Promise<Planar> {
  const { shape } = filling.source;
  const size = { ...tilesOver(shape, { width: factor, height: factor }), planes: shape.planes + 1 };
  const small = { ...size, data: new Float32Array(sampleCount(size)) };
  await runner.each(tiles, async (backend, tile) =>
    reduceInto(small, loadMasked(backend, tile, filling).sums, tile, factor),
  );
  return small;
}
