// Finds a matrix of low rank that meets linear equations, by inertial alternating projection: iPiano on the
// squared distance to the equations' solutions, with the rank as its constraint.
import { envelope, ipiano, iterate, proximable, rankAtMost } from 'limpid/optim';
import { normal } from './random.js';

const width = 22;
const height = 20;
const rank = 2;
const equations = 150;
const random = (length) => Float64Array.from({ length }, normal);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

const [left, right] = [height, width].map((count) => Array.from({ length: count }, () => random(rank)));
const truth = left.flatMap((row) => right.map((column) => dot(row, column)));

// With orthonormal equations, projecting onto their solutions needs no solve.
const rows = [];
while (rows.length < equations) {
  const row = random(width * height);
  for (const other of rows) {
    const along = dot(row, other);
    for (const i of row.keys()) row[i] -= along * other[i];
  }
  const length = Math.sqrt(dot(row, row));
  rows.push(row.map((value) => value / length));
}
const b = rows.map((row) => dot(row, truth));
const solutions = proximable({
  convexity: 0,
  prox(z) {
    for (const [k, row] of rows.entries()) {
      const excess = dot(row, z) - b[k];
      for (let i = 0; i < z.length; i++) z[i] -= excess * row[i];
    }
    return z;
  },
});

const problem = {
  f: envelope(solutions),
  g: rankAtMost(rank),
  start: { width, height, data: truth.map(() => 0) },
};
const solvers = {
  'alternating projection': ipiano.with({ steps: 'constant', alpha: 1, beta: 0 }),
  'with inertia': ipiano.with({ steps: 'constant', alpha: 1, beta: 0.75 }),
};
for (const [name, solver] of Object.entries(solvers)) {
  for await (const step of iterate(problem, { solver })) {
    const distance = Math.sqrt(2 * (await step.measure()).energy);
    if (distance > 1e-6 && step.iteration < 2000) continue;
    console.log(`${name}: within ${distance.toExponential(1)} after ${step.iteration} iterations`);
    break;
  }
}
