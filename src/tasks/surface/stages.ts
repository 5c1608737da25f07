// The stages that undo moiré, fading and fringes, each in one step.
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, planesOf } from '../../backends/formula/expression.js';
import type { Place, Shape } from '../../backends/shape.js';
import { type FadingCurve, withoutFading } from '../../models/fading.js';
import { type Fringes, fringesMargin, withoutFringes } from '../../models/fringes.js';
import { marksIn, patternOf } from '../../models/network/marks.js';
import { requirementsOf } from '../../models/network/requirements.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import type { Scheduled } from '../../pipeline/chain.js';
import type { Footprint } from '../../pipeline/plan.js';
import { finished } from '../../solvers/driver.js';

const LIGHT: Footprint = { bytes: 40, widest: 4, microseconds: 0.02 };

function inOneStep(
  step: (input: Field, place: Place) => Field,
  margin: number = 0,
  footprint: Footprint = LIGHT,
): Scheduled {
  return { schedule: 1, solve: { margin, footprint, start: (input, place) => finished(step(input, place)) } };
}

/** It takes a picture that was mended on the host to the caller, as any result is. */
export const PASSING_ON = inOneStep((input) => input);

export const fadingStage = (curves: readonly FadingCurve[]): Scheduled =>
  inOneStep((input) => computed(input, (planes) => withoutFading(curves, planes)));

export const fringesStage = (fringes: Fringes): Scheduled =>
  inOneStep((input, place) => withoutFringes(fringes, input, place), fringesMargin(fringes));

export async function moireStage({ planes }: Shape): Promise<Scheduled> {
  const network = await shippedNetwork('marks');
  const { margin, bytes, widestBytes } = requirementsOf(network, 'marks');
  const withoutPattern = (input: Field): Field => {
    const pattern = marksIn(network, input, (outputs) => patternOf(outputs, planes));
    return computed(input, (levels) => minus(levels, planesOf(pattern)));
  };
  return inOneStep(withoutPattern, margin, {
    bytes: bytes / planes + 2 * LIGHT.bytes,
    widest: widestBytes / planes,
    microseconds: 0.5 / planes,
  });
}
