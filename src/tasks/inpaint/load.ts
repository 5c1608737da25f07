import type { Backend, Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Expr, planesOf, product } from '../../backends/formula/expression.js';
import type { Box } from '../../backends/shape.js';
import { nonZero, send } from '../../image/device.js';
import { type Masked, masked } from '../../models/inpaint/smooth.js';
import { complement } from '../../operators/mask.js';
import { knownSums, spread } from '../../operators/spread.js';
import type { Started } from '../../pipeline/solve.js';
import type { Sink, Source } from '../../pipeline/source.js';
import type { Tile } from '../../pipeline/tiles.js';
import { range } from '../../util/numbers.js';

/** A picture, and what to fill in it. */
export interface Filling {
  readonly source: Source;
  readonly sink: Sink;
  /** 1 at each pixel that is to be filled. */
  readonly holes: Uint8Array;
  /** 1 at those of them that the present model fills. */
  readonly selected: Uint8Array;
  /** Whether the filled pixels become opaque. */
  readonly isOpaque: boolean;
}

/**
 * A tile's known samples, as `knownSums` gives them, and the way to store what was found for its holes. A pixel that
 * alpha hides is not known either, as its colour must not flow into a hole.
 */
export function loadMasked(
  backend: Backend,
  tile: Tile,
  { source, sink, holes, selected, isOpaque }: Filling,
): { sums: Field; known: Expr; store: Started['store'] } {
  const loaded = source.load(backend, tile);
  const { colours, visible } = loaded;
  const maskOf = (data: Uint8Array): Field =>
    nonZero(send(backend, { ...source.shape, channels: 1, data }, tile, tile.regions));
  const unknown = maskOf(holes);
  const only = selected === holes ? unknown : maskOf(selected);
  const [known] = planesOf(
    computed(unknown, ([hole]) =>
      visible ? product([complement(hole)], planesOf(visible)) : [complement(hole)],
    ),
  );
  return {
    sums: knownSums(colours, known),
    known,
    store: (result) => sink.store(tile, loaded, result, { only, isOpaque }),
  };
}

/** The problem of filling what is not known, with the nearest known colours as a first guess. */
export function withFirstGuess(sums: Field, known: Expr): Masked {
  return masked(spread(sums), planesOf(computed(sums, () => [complement(known)]))[0]);
}

/** Whether a box has any pixel that is to be filled now. */
export function hasHoles(
  { source: { shape }, selected }: Filling,
  { left, top, width, height }: Box,
): boolean {
  return range(height).some((y) =>
    selected.subarray((top + y) * shape.width + left, (top + y) * shape.width + left + width).includes(1),
  );
}
