// The shipped prior, and the operators of imaging, for a caller's own problem.
import { type Planes, plus, product, toExpr } from '../../backends/formula/expression.js';
import { stored } from '../../backends/intermediate.js';
import type { Grid, Planar } from '../../backends/shape.js';
import { checkValues, type Values } from '../../backends/values.js';
import { bankOf, checkPrior, levelFor, PRIOR_RULE, type Prior, scaledBank } from '../../models/prior.js';
import shipped from '../../models/priors/gaussian.json' with { type: 'json' };
import { directly } from '../../operators/blur.js';
import { evenMargins, extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { peakGain } from '../../operators/gain.js';
import type { LinearOperator } from '../../operators/operator.js';
import { subsampleOperator } from '../../operators/subsample.js';
import { after } from '../../terms/composed.js';
import { weighted } from '../../terms/rules.js';
import { studentTField } from '../../terms/student-t.js';
import type { Smooth } from '../../terms/term.js';
import { expected } from '../../util/errors.js';
import { range } from '../../util/numbers.js';
import {
  between,
  check,
  checkOptions,
  flag,
  nonNegative,
  numberRule,
  oneOf,
  wholeNumber,
} from '../../util/rules.js';

export interface MrfPriorOptions {
  /** The noise that the prior is tuned for, in levels of 0-255. It is 25 by default. A lower one keeps finer detail. */
  sigma?: number;
  /** It is 1 by default, which suits a data term of weight 1 under that noise. */
  weight?: number;
  /** Whether x has planes of red, green and blue, whose differences are then held smoother than their brightness. */
  colour?: boolean;
  /** The contents of a file that `limpid train` wrote, in place of the shipped prior. */
  prior?: Prior;
}

/** The filters have this many times the gain on differences of colour. */
const CHROMA = 3;

function weighedOpponent(): LinearOperator {
  const { apply, adjoint } = opponent(3);
  const gains = [1, CHROMA, CHROMA].map(toExpr);
  return {
    apply(x) {
      if (x.length !== 3) throw expected('3 planes, since colour is true,', 'x', x.length, 'invalid-problem');
      return product(gains, apply(x));
    },
    adjoint: (y) => adjoint(product(gains, y)),
    squaredNorm: CHROMA ** 2,
  };
}

/**
 * The learned prior of the iPiano paper's denoising, Σᵢ θᵢ Σₚ log(1 + (kᵢ∗x)ₚ²), as a smooth term for an x of 0-255. It is
 * not convex (Ochs, Chen, Brox, Pock 2014).
 *
 * @example
 * const { x } = await minimize({ f: mrfPrior({ sigma: 20 }), g: squaredDistance(noisy), start: noisy });
 */
export function mrfPrior(options: MrfPriorOptions = {}): Smooth {
  checkOptions(options, { sigma: between(0.1, 1000), weight: nonNegative, colour: flag, prior: PRIOR_RULE });
  const { sigma = 25, weight = 1, colour } = options;
  const prior = options.prior ? checkPrior(options.prior) : shipped;
  if (prior.noise !== 'gaussian')
    throw expected('a prior for gaussian noise', 'prior', prior.noise, 'invalid-prior');
  const level = levelFor(prior, sigma);
  const field = studentTField(scaledBank(bankOf(prior), level));
  return weighted(weight / level.lambda, colour ? after(weighedOpponent(), field) : field);
}

/** A sweep on a GPU can read only a few fields, so more are gathered in rounds. */
const MOST_FIELDS = 4;

function gathered(parts: readonly Planes[], join: (first: Planes, second: Planes) => Planes): Planes {
  if (parts.length === 1) return parts[0];
  const groups = range(Math.ceil(parts.length / MOST_FIELDS)).map((i) =>
    stored(parts.slice(i * MOST_FIELDS, (i + 1) * MOST_FIELDS).reduce(join)),
  );
  return gathered(groups, join);
}

const LARGEST_FILTER = 9;

/** The filters on one odd square, each with its centre at floor(size/2). */
function squaresOf(filters: readonly Values[]): Planar[] {
  if (!Array.isArray(filters) || filters.length === 0)
    throw expected('a list of filters', 'filters', filters);
  const given = filters.map((filter, i) => checkValues(filter, `filters[${i}]`));
  for (const [i, { width, height, planes }] of given.entries())
    if (Math.max(width, height) > LARGEST_FILTER || planes > 1)
      throw expected(
        'one plane of up to 9x9 (use blur for a larger one)',
        `filters[${i}]`,
        `${width}x${height}x${planes}`,
      );
  const side = 1 | Math.max(3, ...given.flatMap(({ width, height }) => [width, height]));
  return given.map(({ width, height, data: taps }) => {
    const data = new Float64Array(side * side);
    const corner = ((side >> 1) - (height >> 1)) * side + (side >> 1) - (width >> 1);
    for (const [i, tap] of taps.entries()) data[corner + Math.floor(i / width) * side + (i % width)] = tap;
    return { width: side, height: side, planes: 1, data };
  });
}

/**
 * Correlates each plane with each filter. It gives all planes of the first filter, then those of the second, and so on.
 * With no filters it has the 48 of the shipped prior.
 *
 * @example
 * const f = after(filterBank([[[-1, 1]], [[-1], [1]]]), envelope(l1Distance(0), 1));
 */
export function filterBank(
  filters?: readonly Values[],
  border: 'mirror' | 'periodic' = 'mirror',
): LinearOperator {
  check('border', border, oneOf(['mirror', 'periodic']));
  const squares = squaresOf(
    filters ?? shipped.filters.map((data) => ({ width: shipped.size, height: shipped.size, data })),
  );
  const [{ width: size }] = squares;
  const extended = extension(border, evenMargins(size >> 1));
  const each = squares.map((filter) => directly({ ...filter, data: filter.data.toReversed() }));
  const taps = Float64Array.from(squares.flatMap(({ data }) => [...data]));
  return {
    apply(x) {
      const padded = extended.apply(x);
      return gathered(
        each.map(({ apply }) => apply(padded)),
        (first, second) => [...first, ...second],
      );
    },
    adjoint(y) {
      const planes = y.length / each.length;
      if (!Number.isInteger(planes))
        throw expected(`a multiple of ${each.length} planes`, 'the responses', y.length, 'invalid-problem');
      return extended.adjoint(
        gathered(
          each.map(({ adjoint }, i) => adjoint(y.slice(i * planes, (i + 1) * planes))),
          plus,
        ),
      );
    },
    // A mirror shows a corner's pixels four times.
    squaredNorm:
      (border === 'mirror' ? 4 : 1) *
      peakGain({ size, taps, weights: new Float64Array(each.length).fill(1) }),
  };
}

/** The mean of each block of `factor` by `factor` pixels, as a coarser sensor takes it. `size` is that of x. */
export function subsample(factor: number, size: Grid): LinearOperator {
  check('factor', factor, wholeNumber(1, 64));
  const multiple = numberRule(`a multiple of ${factor}`, (side) => side > 0 && side % factor === 0);
  for (const side of ['width', 'height'] as const) check(`size.${side}`, size?.[side], multiple);
  return subsampleOperator(factor, { width: size.width / factor, height: size.height / factor });
}
