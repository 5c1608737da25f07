// Deblurring of the stored values, by minimising the noise's misfit plus a model's prior.
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import type { Samples } from '../../backends/shape.js';
import { directDeblur } from '../../models/deblur/direct.js';
import { splitDeblur } from '../../models/deblur/split.js';
import { totalVariation } from '../../models/regularisers.js';
import type { Blur } from '../../operators/blur.js';
import { opponent } from '../../operators/colour.js';
import { bregman } from '../../solvers/bregman.js';
import { advance, type Run, withResult } from '../../solvers/driver.js';
import { SOLVERS } from '../../solvers/names.js';
import type { Iterate } from '../../solvers/problem.js';
import { onLogarithm } from '../../terms/composed.js';
import type { Smooth } from '../../terms/term.js';
import { clamp } from '../../util/numbers.js';
import { type Deblurrer, tvLambda, tvTuning } from './models.js';
import type { NoiseEstimate } from './noise.js';
import type { DeblurSettings, Method } from './settings.js';

const WARM_STEPS = 20;
/** Over a sky the bound holds nearly everywhere, and ADMM takes this many steps to settle on that. */
const STEPS_OVER_SKY = 150;
/** Over a sky the prior sees the logarithm from this many deviations up, since it would flatten a bright star's peak. */
const STAR_DEPTH = 100;

export function energyMethod(noise: NoiseEstimate, settings: DeblurSettings): Method {
  const { deblurrer, solver, tolerance, signal } = settings;
  const { hasFilters, direct } = deblurrer as Required<Deblurrer>;
  const admm = solver === 'admm' ? deblurrer.admm : undefined;
  return {
    ...noise,
    solver(lambda, conditions) {
      const warmLambda = (tvLambda(conditions) * lambda) / deblurrer.lambda(conditions);

      /** A quick total-variation result on the frame. */
      async function warmStart(data: Field, operator: Blur): Promise<Field> {
        const { iterates } = splitDeblur(
          { data, operator, noise: noise.gaussian(warmLambda, data) },
          { ...totalVariation(1), ...(hasFilters && { bounds: undefined }) },
          tvTuning(warmLambda),
        );
        return (await advance(iterates, noise.hasSky ? STEPS_OVER_SKY : WARM_STEPS, signal)).x;
      }

      async function solve(data: Field, operator: Blur): Promise<Run<Iterate, Samples>> {
        if (admm)
          return splitDeblur(
            { data, operator, noise: noise.gaussian(lambda, data) },
            admm.regulariser(conditions, operator.scene),
            admm.tuning(lambda),
            admm.startsWarm ? await warmStart(data, operator) : undefined,
          );
        const prior = direct(conditions);
        const onStars = (term: Smooth): Smooth => onLogarithm(term, STAR_DEPTH * noise.sigma);
        return directDeblur(
          { data, operator, noise: noise.exact(lambda) },
          noise.hasSky ? { ...prior, smooth: prior.smooth.map(onStars) } : prior,
          solver === 'bregman' ? bregman : SOLVERS[solver],
          await warmStart(data, operator),
        );
      }

      const { apply: toData, adjoint: toLevels } = hasFilters
        ? opponent(conditions.planes)
        : { apply: noise.toData, adjoint: noise.toLevels };
      // The more the data is trusted, the longer the unseen border takes to settle.
      const slowness = hasFilters ? 1 : clamp(warmLambda / 3.2, 1, 30) ** 0.35;
      return {
        schedule: admm && tolerance === undefined ? Math.round(admm.schedule * slowness) : undefined,
        async start(levels, operator) {
          const run = await solve(toData ? computed(levels, toData) : levels, operator);
          return toLevels ? withResult(run, toLevels) : run;
        },
      };
    },
  };
}
