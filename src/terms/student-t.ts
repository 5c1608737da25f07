import potentials from '../../shaders/potentials.wgsl';
import { sum } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import type { FilterBank } from '../backends/heavy.js';
import { filters } from '../operators/filter-bank.js';
import { peakGain } from '../operators/gain.js';
import { oncePerObject } from '../util/lazy.js';
import type { Smooth } from './term.js';

export const { studentT, studentTDerivative } = formulasOf(potentials);

const peakGainOf = oncePerObject((bank: FilterBank) => peakGain(bank));

/** The field of experts Σᵢ θᵢ Σₚ log(1 + (kᵢ∗u)ₚ²) (Roth, Black 2009), on each plane. It is not convex. */
export function studentTField(bank: FilterBank): Smooth & { lipschitz: number } {
  const operator = filters(bank);

  return {
    value: (u) => sum(operator.sum(u, studentT)),
    gradient: (u) => operator.adjoint(u, studentTDerivative),
    // The potential's curvature peaks at 2.
    lipschitz: 2 * peakGainOf(bank),
  };
}
