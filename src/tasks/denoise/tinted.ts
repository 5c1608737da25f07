import { computed } from '../../backends/computed.js';
import { minus, planesOf, plus, times } from '../../backends/formula/expression.js';
import type { Tint } from '../../image/tint.js';
import type { Solve } from '../../pipeline/plan.js';
import { withResult } from '../../solvers/driver.js';

/** Solves the strongest channel as grey, and changes each channel by its share of that. An empty one stays empty. */
export function inTint(solve: Solve, tint: Tint): Solve {
  const strongest = tint.indexOf(1);
  return {
    ...solve,
    async start(input, place) {
      const grey = computed(input, (planes) => Array(3).fill(planes[strongest]));
      return withResult(await solve.start(grey, place), ([restored]) => {
        const change = minus([restored], [planesOf(input)[strongest]]);
        return plus(
          planesOf(input),
          tint.flatMap((share) => times(share, change)),
        );
      });
    },
  };
}
