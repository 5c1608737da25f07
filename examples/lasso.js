// Recovers a sparse vector from 60 measurements, and races solvers on it: min ½‖Ax − b‖² + λ‖x‖₁.
import * as optim from 'limpid/optim';
import { normal } from './random.js';

const truth = Array.from({ length: 200 }, (_, i) => (i % 40 === 7 ? 1 + i / 100 : 0));
const rows = Array.from({ length: 60 }, () => truth.map(() => normal() / 8));
const b = rows.map((row) => row.reduce((sum, entry, i) => sum + entry * truth[i], 0.01 * normal()));

const problem = {
  f: optim.leastSquares(optim.matrix(rows), b),
  g: optim.l1Distance(0, 0.05),
  start: truth.map(() => 0),
};
const { adaptiveFista, envelopeNewton, fista, forwardBackward, phila, restartedFista } = optim;
for (const solver of [forwardBackward, fista, restartedFista, adaptiveFista, phila, envelopeNewton]) {
  const { x, report } = await optim.minimize(problem, { solver });
  const found = truth.flatMap((_, i) => (Math.abs(x.data[i]) > 0.1 ? [i] : []));
  console.log(
    `${report.solver}: energy ${report.energy.toFixed(5)} in ${report.iterations} iterations, at ${found}`,
  );
}
