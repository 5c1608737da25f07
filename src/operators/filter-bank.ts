import type { Expr, Planes } from '../backends/formula/expression.js';
import { pointwise } from '../backends/formula/program.js';
import type { FilterBank, Filtering } from '../backends/heavy.js';
import { byKernel } from '../backends/intermediate.js';
import { evenMargins, extension } from './border.js';

type Pointwise = (t: Expr) => Expr;

/** Filters Kᵢ with weights θᵢ and a mirrored border, on each plane. No response is ever a whole image. */
export interface Filters {
  /** Σ θᵢ of(Kᵢu) at each pixel. */
  sum(u: Planes, of: Pointwise): Planes;
  /** Σ θᵢ Kᵢᵀ of(Kᵢu). */
  adjoint(u: Planes, of: Pointwise): Planes;
  /** A row for each filter: the derivative of Σ potential(Kᵢu) by each tap, then that sum itself. */
  moments(u: Planes, potential: Pointwise, derivative: Pointwise): Planes;
}

export function filters(bank: FilterBank): Filters {
  const overhang = bank.size - 1;
  const border = extension('mirror', evenMargins(overhang / 2));
  const kernel = (kind: Filtering['kind'], ...functions: Pointwise[]): Filtering => ({
    kind,
    bank,
    formula: pointwise(...functions),
  });
  return {
    sum: (u, of) =>
      byKernel(border.apply(u), ({ width, height }) => ({
        kernel: kernel('bank-sum', of),
        width: width - overhang,
        height: height - overhang,
      })),
    adjoint: (u, of) =>
      border.adjoint(
        byKernel(border.apply(u), ({ width, height }) => ({
          kernel: kernel('bank-adjoint', of),
          width,
          height,
        })),
      ),
    moments: (u, potential, derivative) =>
      byKernel(border.apply(u), () => ({
        kernel: kernel('bank-moments', derivative, potential),
        width: bank.size ** 2 + 1,
        height: bank.weights.length,
      })),
  };
}
