// iPiano in a variable metric, for filling under the shipped prior in a few steps:
//
//   x⁺ = x − α D S ∇f(x) + β(x − x⁻), over the holes
//
// The prior's curvature is least at edges, where the potential has levelled off, and at low frequencies. So D lengthens
// the step where the picture is busy, and S smooths it. The filters start gentle, which allows longer steps still.
import formulas from '../../../shaders/filling.wgsl';
import type { Field } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import { constant, type Expr, plus, squaredNorm, times } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import type { FilterBank } from '../../backends/heavy.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { gradient } from '../../operators/gradient.js';
import { sumsAround } from '../../operators/spread.js';
import type { Iterates } from '../../solvers/problem.js';
import { inertialPoint } from '../../solvers/steps.js';
import { studentTField } from '../../terms/student-t.js';
import type { Proximable } from '../../terms/term.js';

const { stepAtEdges } = formulasOf(formulas);

// Found by a search on the training pictures, with scattered pixels and scratches missing.
export const QUICK_STEPS = 11;
const FIRST_STEP = 2.05;
const LAST_STEP = 1.5;
const INERTIA = 0.68;
/** The filters' gain at the first step, as a share of the energy's own. */
const FIRST_GAIN = 0.22;
/** The gain rises geometrically to this share at the last step. */
const LAST_GAIN = 1.16;

/** `g` pins the pixels where `free` is 0. The steps are planned to end after `count`. */
export async function* quickFilling(
  bank: FilterBank,
  sharpness: number,
  { g, free, start }: { g: Proximable; free: Expr; start: Field },
  count: number,
): Iterates {
  const f = studentTField(bank);
  const step = pass<{ x: Field; previous: Field; alpha: number; gain: number }>(
    'filling step',
    ({ x, previous, alpha, gain }) => {
      const slopes = stored(x.map((plane) => squaredNorm(gradient.apply([plane]))));
      const metric = stepAtEdges.each(sumsAround(stored(sumsAround(slopes))), gain);
      const pull = stored(times(free, f.gradient(times(gain, x))));
      const smoothed = plus(pull, times(constant(1 / 3), sumsAround(pull)));
      const inertial = {
        x,
        previous,
        gradient: smoothed,
        alpha: times(alpha, metric),
        beta: constant(INERTIA),
      };
      return { write: { previous: inertialPoint(g, inertial) } };
    },
  );
  for (let x = start, previous = copyOf(start), taken = 0; ; taken++) {
    const share = count > 1 ? Math.min(1, taken / (count - 1)) : 0;
    const gain = sharpness * FIRST_GAIN * (LAST_GAIN / FIRST_GAIN) ** share;
    step({
      x,
      previous,
      gain,
      alpha: (FIRST_STEP * (LAST_STEP / FIRST_STEP) ** share) / (f.lipschitz * gain),
    });
    [x, previous] = [previous, x];
    yield { x };
  }
}
