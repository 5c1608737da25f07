// The shape of the iPiano paper's Tables 5.1 and 5.2: iterations to an energy, by inertia.
import { type Backend, upload, zerosLike } from '../src/backends/backend.js';
import { toPlanar } from '../src/image/planes.js';
import { withImpulses, withNoise } from '../src/image/synthetic.js';
import { mrfL1, mrfL2 } from '../src/models/mrf.js';
import { bankOf, type Level, levelFor, scaledBank } from '../src/models/prior.js';
import { priorFor } from '../src/models/priors/shipped.js';
import { readImage } from '../src/node/index.js';
import { ipiano } from '../src/solvers/ipiano.js';
import type { Problem } from '../src/solvers/problem.js';
import { table } from '../src/util/table.js';
import { crop } from './data.js';
import { record, settled } from './history.js';

const BETAS = [0, 0.2, 0.4, 0.6, 0.8, 0.95];
const STIFFER = 4;
const ERRORS = [1e-2, 1e-3, 1e-4, 1e-5];
const clean = crop(await readImage('images/camera.png'), 176, 96, 128, 128);
const [gaussian, impulse] = [await priorFor('gaussian'), await priorFor('impulse')];

/** Sharper filters with the same greatest pull make the problem stiffer by the same factor. */
const sharpened = ({ noise, scale, lambda }: Level, factor: number): Level => ({
  noise,
  scale: scale * factor,
  lambda: lambda * factor,
});

const PROBLEMS = [1, STIFFER].flatMap((factor): [string, (backend: Backend) => Problem][] => {
  const [l2, l1] = [levelFor(gaussian, 25), levelFor(impulse, 0.25)].map((level) => sharpened(level, factor));
  const filters = factor === 1 ? 'the shipped settings' : `filters and lambda times ${factor}`;
  return [
    [
      `MRF-l2, sigma 25, from the noisy picture, ${filters}`,
      (backend) =>
        mrfL2(
          scaledBank(bankOf(gaussian), l2),
          upload(backend, toPlanar(withNoise(clean, 25, 1))),
          l2.lambda,
        ),
    ],
    [
      `MRF-l1, 25% salt and pepper, from zero, ${filters}`,
      (backend) => {
        const noisy = upload(backend, toPlanar(withImpulses(clean, 0.25, 1)));
        return mrfL1(scaledBank(bankOf(impulse), l1), noisy, l1.lambda, zerosLike(noisy));
      },
    ],
  ];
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
