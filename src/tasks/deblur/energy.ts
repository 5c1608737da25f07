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
import { clamp } from '../../util/numbers.js';
import { type Deblurrer, tvLambda, tvTuning } from './models.js';
import type { NoiseEstimate } from './noise.js';
import type { DeblurSettings, Method } from './settings.js';

const WARM_STEPS = 20;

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
        return (await advance(iterates, WARM_STEPS, signal)).x;
      }

      async function solve(data: Field, operator: Blur): Promise<Run<Iterate, Samples>> {
        if (admm)
          return splitDeblur(
            { data, operator, noise: noise.gaussian(lambda, data) },
            admm.regulariser(conditions, operator.scene),
            admm.tuning(lambda),
            admm.startsWarm ? await warmStart(data, operator) : undefined,
          );
        return directDeblur(
          { data, operator, noise: noise.exact(lambda) },
          direct(conditions),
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
