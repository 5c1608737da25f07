import { type Field, zerosLike } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import { minus, type Planes, planesOf, squaredNorm } from '../../../backends/formula/expression.js';
import { procedure } from '../../../backends/intermediate.js';
import { pass } from '../../../backends/pass.js';
import { contents, mapPending } from '../../../backends/readback.js';
import type { Grid, Samples } from '../../../backends/shape.js';
import { extension, type Margins } from '../../../operators/border.js';
import { opponent } from '../../../operators/colour.js';
import type { Run } from '../../../solvers/driver.js';
import type { Iterate, Iterates } from '../../../solvers/problem.js';
import { roundUp } from '../../../util/numbers.js';
import type { Noise } from '../../noise.js';
import { Executor } from '../executor.js';
import { stabiliser } from '../stabiliser.js';
import { CELL_SIDE, type CompactGraph, compactGraph, type State } from './stages.js';
import { conditionsOf, type Weights } from './weights.js';

/** The contrast of a training patch's picture, as a share of white. */
const CONTRAST = 0.9;
const LEAST_MARGIN = 4;

type Iteration = State<Field> & Iterate;

async function* iterates({ graph, stages }: CompactGraph, noisy: Field): Iterates<Iteration> {
  const last = stages[stages.length - 1].trace.x;
  let index = 0;
  for await (const values of new Executor(noisy.backend).stages(graph, { noisy }, [last])) {
    const { before, trace } = stages[index++];
    yield { x: values[trace.x], previous: values[before.x] };
  }
  return 'precision';
}

/** Margins that bring a grid to whole cells, and keep its edges away from the stages' own. */
function marginsFor(grid: Grid): Margins {
  const after = (side: number): number => roundUp(side + LEAST_MARGIN, CELL_SIDE) - side;
  return { left: CELL_SIDE, top: CELL_SIDE, right: after(grid.width), bottom: after(grid.height) };
}

/** A network's `fast` stages in the place of a prox, on whole cells in opponent colours. Each use takes the next noise levels. */
export function denoisingProx(
  weights: Weights,
  nextLevels: () => readonly number[],
): (planes: Planes) => Planes {
  return (planes) => {
    let executor: Executor | undefined;
    return procedure(planes, planes.length, (noisy) => {
      executor ??= new Executor(noisy.backend);
      const conditions = conditionsOf({ levels: nextLevels(), contrast: CONTRAST * 255 });
      return executor.output(compactGraph(weights, conditions, weights.exits.fast).graph, { noisy }, 'fast');
    });
  };
}

/** The first `count` stages for a picture of so many `planes`, whose noise is taken to have the `assumed` levels. */
export function compactGraphFor(
  weights: Weights,
  { white, black = 0 }: Noise,
  assumed: Noise['levels'],
  planes: number,
  count: number,
): CompactGraph {
  const levels = assumed.slice(0, weights.planes).flat();
  const contrast = CONTRAST * (white - black) * Math.sqrt(planes / weights.planes);
  return compactGraph(weights, conditionsOf({ levels, contrast }), count);
}

/** Runs a compact network on a picture in RGB or grey. A grey network on RGB restores brightness alone. */
export function solveCompact(network: CompactGraph, noise: Noise, noisy: Field): Run<Iteration, Samples> {
  const [{ channels }] = network.graph.inputs;
  const margins = marginsFor(noisy);
  const width = margins.left + noisy.width + margins.right;
  const height = margins.top + noisy.height + margins.bottom;
  const { even, undo } = stabiliser(noise);
  const colour = opponent(noisy.planes);
  const prepared = (planes: Planes): Planes => colour.apply(even(planes));
  const padded = computed(
    noisy,
    (planes) => extension('mirror', margins).apply(prepared(planes).slice(0, channels)),
    { width, height },
  );

  const moved = pass<{ x: Field; previous: Field }, 'move' | 'size'>('last move', ({ x, previous }) => ({
    sum: { move: squaredNorm(minus(x, previous)), size: squaredNorm(x) },
  }));
  const finish = pass<{ x: Field; into: Field }>('finish', ({ x }) => {
    const untouched = prepared(planesOf(noisy)).slice(channels);
    return {
      write: { into: undo(colour.adjoint([...extension('zero', margins).adjoint(x), ...untouched])) },
    };
  });
  return {
    iterates: iterates(network, padded),
    measure: ({ x, previous }) =>
      mapPending(moved({ x, previous }), ({ move, size }) => ({ residual: Math.sqrt(move / (size || 1)) })),
    result({ x }) {
      const into = zerosLike(noisy);
      finish({ x, into });
      return contents(into);
    },
  };
}
