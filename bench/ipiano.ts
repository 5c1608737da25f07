// The shape of the iPiano paper's Tables 5.1 and 5.2: iterations to an energy, by inertia.
import { type Backend, upload, zerosLike } from '../src/backends/backend.js';
import { toPlanar } from '../src/image/planes.js';
import { withImpulses, withNoise } from '../src/image/synthetic.js';
import { mrfL1, mrfL2 } from '../src/models/mrf.js';
import { bankOf, levelFor, scaledBank } from '../src/models/prior.js';
import { priorFor } from '../src/models/priors/shipped.js';
import { readImage } from '../src/node/index.js';
import { ipiano } from '../src/solvers/ipiano.js';
import type { Problem } from '../src/solvers/problem.js';
import { table } from '../src/util/table.js';
import { crop } from './data.js';
import { record, settled } from './history.js';

const BETAS = [0, 0.2, 0.4, 0.6, 0.8, 0.95];
const STIFFER = 4;
const ERRORS = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7];
const clean = crop(await readImage('images/camera.png'), 176, 96, 128, 128);
const [gaussian, impulse] = [await priorFor('gaussian'), await priorFor('impulse')];

const l2 =
  (factor: number) =>
  (backend: Backend): Problem => {
    const level = levelFor(gaussian, 25);
    return mrfL2(
      scaledBank(bankOf(gaussian), level),
      upload(backend, toPlanar(withNoise(clean, 25, 1))),
      level.lambda / factor,
    );
  };

function l1(backend: Backend): Problem {
  const [level, noisy] = [levelFor(impulse, 0.25), upload(backend, toPlanar(withImpulses(clean, 0.25, 1)))];
  return mrfL1(scaledBank(bankOf(impulse), level), noisy, level.lambda, zerosLike(noisy));
}

const PROBLEMS = Object.entries({
  'MRF-l2, sigma 25, from the noisy picture': l2(1),
  // The shipped prior is trained to be well conditioned, and the paper's is not.
  [`The same with lambda over ${STIFFER}`]: l2(STIFFER),
  'MRF-l1, 25% salt and pepper, from zero': l1,
});

for (const [title, problem] of PROBLEMS) {
  const runs = [];
  for (const beta of BETAS)
    runs.push(
      (await record('cpu', problem, ipiano.with({ beta }), Math.max(400, 1400 * (1 - beta)))).history,
    );
  // The energy is not convex, so each run is measured against its own limit.
  const limits = runs.map((history) => Math.min(...history.map(({ energy }) => energy)));
  const rows = ERRORS.map((error) => [
    error.toExponential(0),
    ...runs.map((history, i) => String(settled(history, limits[i], error)?.iteration ?? '-')),
  ]);
  console.log(
    `${title}\n${table([['beta', ...BETAS.map(String)], ...rows, ['limit', ...limits.map((limit) => limit.toFixed(0))]])}\n`,
  );
}
