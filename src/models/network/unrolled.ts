import { type Field, type Samples, zerosLike } from '../../backends/backend.js';
import { computed, copyOf } from '../../backends/computed.js';
import { minus, type Planes, planesOf, squaredNorm } from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending } from '../../backends/readback.js';
import { sharedField } from '../../backends/scratch.js';
import type { NoiseProfile } from '../../image/noise-profile.js';
import { extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { Layers } from '../../operators/layers.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { roundUp } from '../../util/numbers.js';
import { stabiliser } from './stabiliser.js';
import { CELL_SIDE, type State, Stepper, type Workspace } from './stages.js';
import { type Conditions, conditionsOf, stageOf, type Weights } from './weights.js';

/** The contrast of a training patch's picture, as a share of white. */
const CONTRAST = 0.9;
const LEAST_MARGIN = 4;

async function* stages(weights: Weights, conditions: Conditions, noisy: Field): Iterates<State> {
  const { backend } = noisy;
  const stepper = new Stepper(new Layers(backend, 'mirror'), noisy);
  let state: State = { x: copyOf(noisy), previous: copyOf(noisy) };
  // Each of the three is used up before the next is written, and a result replaces the picture before last.
  const field: Workspace = (name, shape) =>
    name === 'x'
      ? state.previous
      : sharedField(backend, ['activity', 'shapes', 'influences'].includes(name) ? 'activity' : name, shape);
  for (const [index, block] of weights.blocks.entries()) {
    const { x, memory } = stepper.step(stageOf(weights, index, conditions), block, state, field);
    state = { x, previous: state.x, memory };
    yield state;
  }
  return 'precision';
}

/** Runs a network's stages on a picture in RGB or grey. A grey network on RGB restores brightness alone. */
export function solveUnrolled(
  weights: Weights,
  noise: NoiseProfile,
  noisy: Field,
): Run<State & Iterate, Samples> {
  const [width, height] = [noisy.width, noisy.height].map((side) =>
    roundUp(side + CELL_SIDE + LEAST_MARGIN, CELL_SIDE),
  );
  const margins = {
    left: CELL_SIDE,
    top: CELL_SIDE,
    right: width - noisy.width - CELL_SIDE,
    bottom: height - noisy.height - CELL_SIDE,
  };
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
