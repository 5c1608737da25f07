// Deblurring as f + g, for the first-order solvers.

import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { contents } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import { blurOperator } from '../../operators/blur.js';
import { haar } from '../../operators/haar.js';
import { compose, identity, type LinearOperator, transpose } from '../../operators/operator.js';
import { windowOn } from '../../operators/window.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Problem, Solver } from '../../solvers/problem.js';
import { runWhileFalling } from '../../solvers/stationarity.js';
import { after } from '../../terms/composed.js';
import { sumOf } from '../../terms/sum.js';
import type { Proximable, Smooth } from '../../terms/term.js';
import { haarGrid, haarPadding } from '../regularisers.js';
import { geometryOf, type Observation } from './geometry.js';

export interface DirectEnergy {
  /** A term in the blurred picture. */
  readonly misfit: Smooth;
  readonly smooth: readonly Smooth[];
  readonly g: Proximable;
  /** Whether the unknowns are Haar coefficients, in place of pixels. */
  readonly inHaar?: boolean;
}

/** The problem, from a `first` guess on the domain, and the map from its unknowns to the picture. */
function directProblem(
  observation: Observation,
  { misfit, smooth, g, inHaar }: DirectEnergy,
  first: Field,
): Problem & { picture: LinearOperator } {
  const { data, psf, border } = observation;
  const { domain, pictureInDomain } = geometryOf(observation);
  const grid = inHaar ? haarGrid(domain) : domain;
  const synthesis = inHaar ? compose(windowOn(grid, domain), transpose(haar)) : identity;
  const blurred = compose(blurOperator(psf, data, border), synthesis);
  return {
    f: sumOf(after(blurred, misfit, windowOn(grid, data).adjoint), ...smooth),
    g,
    start: inHaar ? computed(first, compose(haar, haarPadding(domain)).apply, grid) : first,
    picture: compose(pictureInDomain, synthesis),
  };
}

export function directDeblur(
  observation: Observation,
  energy: DirectEnergy,
  solver: Solver,
  first: Field,
): Run<Iterate, Samples> {
  const problem = directProblem(observation, energy, first);
  return {
    ...runWhileFalling(problem, solver(problem)),
    result: ({ x }) => contents(computed(x, problem.picture.apply, observation.data)),
  };
}
