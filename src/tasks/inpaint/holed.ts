import type { Backend, Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { constant, type Expr, minus, planesOf, product } from '../../backends/formula/expression.js';
import { nonZero, send } from '../../image/device.js';
import { knownSums } from '../../operators/spread.js';
import type { Started } from '../../pipeline/solve.js';
import type { Source } from '../../pipeline/source.js';
import type { Tile } from '../../pipeline/tiles.js';

/** A picture, and what to fill in it. */
export interface Filling {
  readonly source: Source;
  /** 1 at each pixel that is to be filled, and at those of them that are filled now. */
  readonly holes: Uint8Array;
  readonly own: Uint8Array;
  /** Whether those become opaque. */
  readonly isOpaque: boolean;
}

export const unless = (plane: Expr): Expr => minus([constant(1)], [plane])[0];

/**
 * A tile's known samples, as `knownSums` gives them, and the way to store what was found for its holes. A pixel that
 * alpha hides is not known either, as its colour must not flow into a hole.
 */
export function loadHoled(
  backend: Backend,
  tile: Tile,
  { source, holes, own, isOpaque }: Filling,
): { sums: Field; known: Expr; store: Started['store'] } {
  const { colours, visible, store } = source.load(backend, tile);
  const maskOf = (data: Uint8Array): Field =>
    nonZero(send(backend, { ...source.shape, channels: 1, data }, tile, tile.cuts));
  const unknown = maskOf(holes);
  const only = own === holes ? unknown : maskOf(own);
  const [known] = planesOf(
    computed(unknown, ([hole]) => (visible ? product([unless(hole)], planesOf(visible)) : [unless(hole)])),
  );
  return { sums: knownSums(colours, known), known, store: (result) => store(result, { only, isOpaque }) };
}

/** 1 where a pixel is not known, as a field of its own. */
export function freeOf(like: Field, known: Expr): Expr {
  return planesOf(computed(like, () => [unless(known)]))[0];
}
