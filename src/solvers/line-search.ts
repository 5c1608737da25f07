// What the line searches share: comparing two energies in single precision.
import searches from '../../shaders/searches.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import {
  apply,
  type Expr,
  type Planes,
  product,
  type Scalar,
  squaredNorm,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { numberOf } from '../backends/formula/value.js';
import { pass, type Sums } from '../backends/pass.js';
import type { Term } from '../terms/term.js';
import type { DeviceSearch, Iterates, Problem } from './problem.js';

/** A point, with its energy pixel by pixel. */
export interface Point {
  readonly x: Field;
  readonly energy: Field;
}

type RiseMeter = (to: Point, from: Point) => Sums<'rise' | 'squares'>;

/** No search takes this many trials unless its energy is not a number, or its gradient is wrong. */
export const MOST_TRIALS = 200;

/**
 * Makes a function that evaluates an energy at `to`, and gives its rise from `from`. It sums each pixel's difference,
 * because near an optimum two total energies differ by less than their own rounding.
 */
function riseMeter(energyOf: Term['value']): RiseMeter {
  const meter = pass<{ x: Field; energy: Field; before: Field }, 'rise' | 'squares'>(
    'energy',
    ({ x, before }) => {
      const energy = energyOf(x);
      return {
        write: { energy: [energy] },
        sum: { rise: apply('sub', energy, before[0]), squares: squaredNorm([energy]) },
      };
    },
  );
  return (to, from) => meter({ ...to, before: from.energy });
}

/** The points that a search keeps in these fields, with the energy evaluated at the first, and the way to compare them. */
export function startSearch(
  energyOf: Term['value'],
  fields: readonly Field[],
): { points: Point[]; rise: RiseMeter } {
  const points = fields.map((x) => ({ x, energy: zerosLike(x, 1) }));
  const rise = riseMeter(energyOf);
  rise(points[0], points[1]);
  return { points, rise };
}

/** At each pixel, the square of how far rounding x can move the energy, in units of the last place. */
export function sensitivity(x: Planes, gradient: Planes): Expr {
  return squaredNorm(product(x, gradient));
}

const { slack } = formulasOf(searches);

/** How large a rise rounding alone can explain, from the sums of `squares` and `sensitivity`. */
export function slackOf({ backend, width, height }: Field, squares: Scalar, sensitivities: Scalar): Expr {
  return slack(squares, sensitivities, backend.epsilon, (backend.quantum ?? 0) * width * height);
}

export const slackFor = (like: Field, squares: number, sensitivities: number): number =>
  numberOf(slackOf(like, squares, sensitivities));

/** A move whose squared length is at most this share of x's is too short to change its last bit. */
export const negligibleShare = ({ backend }: Field): number => (backend.epsilon / 4) ** 2;

export function isNegligible(like: Field, move: number, size: number): boolean {
  return move <= negligibleShare(like) * size;
}

/** Offers the driver a search's form for a GPU, which loads on first use. An inexact prox needs the host at every trial. */
export function orOnDevice<Options>(
  iterates: Iterates,
  problem: Problem,
  options: Options,
  load: () => Promise<{ searchOnDevice(problem: Problem, options: Options, most: number): DeviceSearch }>,
): Iterates {
  iterates.onDevice = async (most) =>
    problem.start.backend.remote && !problem.g.inexact
      ? (await load()).searchOnDevice(problem, options, most)
      : undefined;
  return iterates;
}
