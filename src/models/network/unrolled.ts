import { type Field, type Grid, type Samples, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, type Planes, planesOf, squaredNorm } from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending } from '../../backends/readback.js';
import { sharedField } from '../../backends/scratch.js';
import { procedure } from '../../backends/stage.js';
import type { NoiseProfile } from '../../image/noise-profile.js';
import { extension, type Margins } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { Layers } from '../../operators/layers.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { range, roundUp } from '../../util/numbers.js';
import { stabiliser } from './stabiliser.js';
import { CELL_SIDE, type State, Stepper, type Workspace } from './stages.js';
import { type Conditions, conditionsOf, stageOf, type Weights } from './weights.js';

/** The contrast of a training patch's picture, as a share of white. */
const CONTRAST = 0.9;
const LEAST_MARGIN = 4;

/** Records a network's stages one by one, on fields that each run uses again. */
function stageRunner(weights: Weights, noisy: Field): (conditions: Conditions) => Generator<State, void> {
  const { backend } = noisy;
  const stepper = new Stepper(new Layers(backend, 'mirror'), noisy);
  const pictures = [zerosLike(noisy), zerosLike(noisy)];
  return function* (conditions) {
    let state: State = { x: noisy, previous: noisy };
    for (const [index, block] of weights.blocks.entries()) {
      // Each of the three is used up before the next is written, and a result replaces the picture before last.
      const field: Workspace = (name, shape) =>
        name === 'x'
          ? pictures[index % 2]
          : sharedField(
              backend,
              ['activity', 'shapes', 'influences'].includes(name) ? 'activity' : name,
              shape,
            );
      const { x, memory } = stepper.step(stageOf(weights, index, conditions), block, state, field);
      state = { x, previous: state.x, memory };
      yield state;
    }
  };
}

async function* stages(weights: Weights, conditions: Conditions, noisy: Field): Iterates<State> {
  yield* stageRunner(weights, noisy)(conditions);
  return 'precision';
}

/** Margins that bring a grid to whole cells, and keep its edges away from the stages' own. */
function marginsFor(grid: Grid): Margins {
  const after = (side: number): number => roundUp(side + LEAST_MARGIN, CELL_SIDE) - side;
  return { left: CELL_SIDE, top: CELL_SIDE, right: after(grid.width), bottom: after(grid.height) };
}

/** A network's `fast` stages in the place of a prox, on a grid in opponent colours. Each use takes the next noise levels. */
export function denoisingProx(
  weights: Weights,
  grid: Grid,
  nextLevels: () => readonly number[],
): (planes: Planes) => Planes {
  const margins = marginsFor(grid);
  return (planes) => {
    let run: ReturnType<typeof stageRunner> | undefined;
    const denoised = procedure(extension('mirror', margins).apply(planes), planes.length, (noisy) => {
      run ??= stageRunner(weights, noisy);
      const states = run(conditionsOf({ levels: nextLevels(), contrast: CONTRAST * 255 }));
      return range(weights.exits.fast).map(() => states.next().value as State)[weights.exits.fast - 1].x;
    });
    return extension('zero', margins).adjoint(denoised);
  };
}

/** Runs a network's stages on a picture in RGB or grey. A grey network on RGB restores brightness alone. */
export function solveUnrolled(
  weights: Weights,
  noise: NoiseProfile,
  noisy: Field,
): Run<State & Iterate, Samples> {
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
  const levels = noise.levels.slice(0, weights.planes).flat();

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
    iterates: stages(
      weights,
      conditionsOf({ levels, contrast: CONTRAST * noise.white * Math.sqrt(noisy.planes / weights.planes) }),
      padded,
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
