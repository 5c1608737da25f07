import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, type Planes, planesOf, squaredNorm } from '../../backends/formula/expression.js';
import { procedure } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending } from '../../backends/readback.js';
import type { Grid, Samples } from '../../backends/shape.js';
import { extension, type Margins } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { roundUp } from '../../util/numbers.js';
import type { NoiseProfile } from '../noise-profile.js';
import { Program, type Value } from './program.js';
import { stabiliser } from './stabiliser.js';
import { addStages, CELL_SIDE, type State, type Step } from './stages.js';
import { type Conditions, conditionsOf, type Weights } from './weights.js';

/** The contrast of a training patch's picture, as a share of white. */
const CONTRAST = 0.9;
const LEAST_MARGIN = 4;

type Iteration = State<Field> & Iterate;

async function* iterates(
  weights: Weights,
  conditions: Conditions,
  noisy: Field,
  count: number,
): Iterates<Iteration> {
  const program = new Program(noisy.backend);
  const steps = addStages(program, weights, conditions, program.input(noisy), count).values();
  for await (const results of program.stages()) {
    const { before, trace } = steps.next().value as Step<Value>;
    yield { x: results.get(trace.x) as Field, previous: results.get(before.x) as Field };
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
    let program: Program | undefined;
    return procedure(planes, planes.length, (noisy) => {
      program ??= new Program(noisy.backend);
      program.clear();
      const conditions = conditionsOf({ levels: nextLevels(), contrast: CONTRAST * 255 });
      const steps = addStages(program, weights, conditions, program.input(noisy), weights.exits.fast);
      return program.finish().get(steps[steps.length - 1].trace.x) as Field;
    });
  };
}

/** Runs a network's stages on a picture in RGB or grey. A grey network on RGB restores brightness alone. */
export function solveUnrolled(
  weights: Weights,
  noise: NoiseProfile,
  assumed: NoiseProfile['levels'],
  noisy: Field,
  count: number,
): Run<Iteration, Samples> {
  const margins = marginsFor(noisy);
  const [width, height] = [
    margins.left + noisy.width + margins.right,
    margins.top + noisy.height + margins.bottom,
  ];
  const [{ even, undo }, colour] = [stabiliser(noise), opponent(noisy.planes)];
  const prepared = (planes: Planes): Planes => colour.apply(even(planes));
  const padded = computed(
    noisy,
    (planes) => extension('mirror', margins).apply(prepared(planes).slice(0, weights.planes)),
    { width, height },
  );
  const levels = assumed.slice(0, weights.planes).flat();

  const moved = pass<{ x: Field; previous: Field }, 'move' | 'size'>('last move', ({ x, previous }) => ({
    sum: { move: squaredNorm(minus(x, previous)), size: squaredNorm(x) },
  }));
  const finish = pass<{ x: Field; into: Field }>('finish', ({ x }) => {
    const untouched = prepared(planesOf(noisy)).slice(weights.planes);
    return {
      write: { into: undo(colour.adjoint([...extension('zero', margins).adjoint(x), ...untouched])) },
    };
  });
  return {
    iterates: iterates(
      weights,
      conditionsOf({
        levels,
        contrast: CONTRAST * (noise.white - (noise.black ?? 0)) * Math.sqrt(noisy.planes / weights.planes),
      }),
      padded,
      count,
    ),
    measure: ({ x, previous }) =>
      mapPending(moved({ x, previous }), ({ move, size }) => ({ residual: Math.sqrt(move / (size || 1)) })),
    result({ x }) {
      const into = zerosLike(noisy);
      finish({ x, into });
      return contents(into);
    },
  };
}
