// The Phila paper's section 5.1: ½ xᵀAx − bᵀx in 100 unknowns, free and with x ≥ 0.
import { Matrix, QrDecomposition } from 'ml-matrix';
import { samplesOf } from '../../src/backends/reference/field.js';
import { combineRows } from '../../src/operators/matrix.js';
import {
  box,
  fista,
  forwardBackward,
  ipiasco,
  leastSquares,
  matrix,
  memoryGradient,
  phila,
  type Solver,
} from '../../src/optim.js';
import { range, total } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import type { Result } from '../runner/benchmark.js';
import { errorPlot, firstUnder, trace } from './experiment.js';

const SIZE = 100;
const MAX_ITERATIONS = 3000;
const CONDITIONS = [1e2, 1e3, 1e4];

function quadratic(condition: number, isBounded: boolean) {
  const random = new Random(1);
  const basis = new QrDecomposition(
    new Matrix(range(SIZE).map(() => range(SIZE).map(() => random.normal()))),
  ).orthogonalMatrix.to2DArray();
  const roots = range(SIZE).map((i) =>
    Math.sqrt(
      1 + (condition - 1) * (i === 0 || i === SIZE - 1 || isBounded ? i / (SIZE - 1) : random.uniform()),
    ),
  );
  // Half of the bounds hold at the optimum, each with a multiplier of 1.
  const multipliers = range(SIZE).map((i) => Number(isBounded && i % 2 === 0));
  const optimum = multipliers.map((isActive) => (isActive ? 0 : random.uniform()));
  const dot = (a: readonly number[], b: ArrayLike<number>): number =>
    total(a.map((entry, i) => entry * b[i]));
  // A = RᵀR, so this is least squares.
  const rows = basis.map((row, i) => row.map((entry) => roots[i] * entry));
  const target = rows.map((row, i) => dot(row, optimum) - dot(basis[i], multipliers) / roots[i]);
  const columns = {
    width: SIZE,
    height: SIZE,
    planes: 1,
    data: Float64Array.from(range(SIZE).flatMap((j) => rows.map((row) => row[j]))),
  };
  /** The energy above the least, with no difference of large numbers. */
  const excess = (x: ArrayLike<number>): number =>
    total(
      combineRows(
        columns,
        optimum.map((value, i) => x[i] - value),
      ).map((value) => value ** 2),
    ) /
      2 +
    dot(multipliers, x);
  return {
    f: { ...leastSquares(matrix(rows), target), lipschitz: condition, convexity: 1 },
    g: isBounded ? box(0) : box(),
    excess,
  };
}

const solversFor = (condition: number): Record<string, Solver> => ({
  'Phila-L': phila.with({ rule: 'l' }),
  'Phila-BB1': phila.with({ rule: 'bb1' }),
  'Phila-BB2': phila,
  'Phila-CG': phila.with({ rule: 'cg' }),
  VMILA: phila.with({ inertia: false }),
  'heavy ball': ipiasco,
  FISTA: fista,
  ISTA: forwardBackward.with({ step: 1.99 / condition }),
  'conjugate gradients': memoryGradient,
});

export async function quadraticTable(): Promise<Result> {
  const rows: (string | number)[][] = [
    ['iterations to 1e-10'],
    ...Object.keys(solversFor(1)).map((name) => [name]),
  ];
  const images: Record<string, string> = {};
  for (const isBounded of [false, true]) {
    for (const condition of CONDITIONS) {
      const { f, g, excess } = quadratic(condition, isBounded);
      const runs: Record<string, number[]> = {};
      const first = excess(new Float64Array(SIZE));
      rows[0].push(`${isBounded ? 'x ≥ 0' : 'free'}, κ = ${condition.toExponential(0).replace('+', '')}`);
      for (const [i, [name, solver]] of Object.entries(solversFor(condition)).entries()) {
        const fits = !(isBounded && solver === memoryGradient);
        const errors = fits
          ? await trace(
              (backend) => solver({ f, g, start: backend.allocate({ width: SIZE, height: 1, planes: 1 }) }),
              MAX_ITERATIONS,
              ({ x }) => excess(samplesOf(x)) / first,
            )
          : [];
        rows[i + 1].push(fits ? (firstUnder(errors, 1e-10) ?? '–') : '');
        if (solver !== memoryGradient) runs[name] = errors.slice(0, 400);
      }
      if (condition === 1e3)
        images[`phila-quadratic-${isBounded ? 'bounded' : 'free'}.svg`] = errorPlot(
          `5.1 A quadratic${isBounded ? ' with x ≥ 0' : ''}, κ = 1000`,
          'relative energy above the least',
          runs,
          1e-12,
        );
    }
  }
  return { rows, images };
}
