// Deblurring as f + g, for the first-order solvers.

import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { contents } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import { type Blur, marginsOf } from '../../operators/blur.js';
import { haar } from '../../operators/haar.js';
import { compose, identity, transpose } from '../../operators/operator.js';
import { windowOn } from '../../operators/window.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Solver } from '../../solvers/problem.js';
import { runWhileFalling } from '../../solvers/stationarity.js';
import { after } from '../../terms/composed.js';
import { sumOf } from '../../terms/sum.js';
import type { Proximable, Smooth } from '../../terms/term.js';
import { type Observation, smoothDataTerm } from '../forward.js';
import { haarGrid, haarPadding } from '../regularisers.js';
import { geometryOf } from './geometry.js';

/** A prior as smooth terms, which join the data term in f, and one proximable term g. */
export interface DirectPrior {
  readonly smooth: readonly Smooth[];
  readonly g: Proximable;
  /** Whether the unknowns are Haar coefficients, in place of pixels. */
  readonly inHaar?: boolean;
}

/** Deblurs by a first-order solver, from a `first` guess on the frame. */
export function directDeblur(
  observation: Observation<Blur, Smooth>,
  { smooth, g, inHaar }: DirectPrior,
  solver: Solver,
  first: Field,
): Run<Iterate, Samples> {
  const { data, operator } = observation;
  const { scene } = geometryOf(operator);
  const grid = inHaar ? haarGrid(scene) : scene;
  const unpadded = windowOn(grid, scene);
  const synthesis = inHaar ? compose(unpadded, transpose(haar)) : identity;
  const analysis = inHaar ? compose(haar, haarPadding(scene)) : identity;
  const problem = {
    f: sumOf(after(synthesis, smoothDataTerm(observation), unpadded.adjoint), ...smooth),
    g,
    start: computed(first, compose(analysis, scene).apply, grid),
  };
  const picture = compose(windowOn(scene, data, marginsOf(operator.psf)), synthesis);
  return {
    ...runWhileFalling(problem, solver(problem)),
    result: ({ x }) => contents(computed(x, picture.apply, data)),
  };
}
