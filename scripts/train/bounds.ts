// Each convolution's bounds, from the largest magnitudes that it gave on many examples.
import type { Bounds, Graph } from '../../src/models/network/graph.js';
import { rounded } from '../../src/util/numbers.js';

/** Room for pictures that give larger values than any example did. */
const HEADROOM = 1.25;
/** The ratios of the second bound to the first that are tried. */
const RATIOS = [1, 1.4, 2, 2.8, 4, 5.6, 8, 11];
/** The bounds are made tightest at this faintness. */
const USUAL_FAINTNESS = 0.3;

/** Each row of `peaks` has an example's faintness, and then the largest magnitude in each of the graph's values. */
export function withBounds(graph: Graph, peaks: readonly (readonly number[])[]): Graph {
  const boundsOf = (value: number): Bounds => {
    const firstFor = (ratio: number): number =>
      peaks.reduce((most, row) => Math.max(most, row[1 + value] / ratio ** row[0]), 1e-6);
    const usualFor = (ratio: number): number => firstFor(ratio) * ratio ** USUAL_FAINTNESS;
    const ratio = RATIOS.reduce((best, other) => (usualFor(other) < usualFor(best) ? other : best));
    return [rounded(HEADROOM * firstFor(ratio), 4), rounded(HEADROOM * ratio * firstFor(ratio), 4)];
  };
  const layers = graph.layers.map((layer, index) =>
    layer.kind === 'convolution' ? { ...layer, bounds: boundsOf(graph.inputs.length + index) } : layer,
  );
  return { ...graph, layers };
}
