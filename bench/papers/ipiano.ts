// The iPiano paper's section 5.
import { type Backend, upload, zerosLike } from '../../src/backends/backend.js';
import { withNoise } from '../../src/image/synthetic.js';
import { sparsify } from '../../src/index.js';
import { mrfL1, mrfL2 } from '../../src/models/mrf.js';
import { bankOf, levelFor, scaledBank } from '../../src/models/prior.js';
import { priorFor } from '../../src/models/priors/shipped.js';
import { readImage } from '../../src/node/index.js';
import { envelopeNewton, ipiano, lbfgs } from '../../src/optim.js';
import type { Problem, Solver } from '../../src/solvers/problem.js';
import { withImpulses } from '../../testbed/impulses.js';
import { crop } from '../../testbed/pictures.js';
import type { Flags, Result } from '../runner/benchmark.js';
import { errorPlot, inDoubles, paperPicture, withPublished } from './experiment.js';
import { energyHistory, type IterationRecord, settled } from './history.js';

const BETAS = [0, 0.2, 0.4, 0.6, 0.8, 0.95];
/** The paper's nine tolerances fall by tens from 1e3. Ours are relative to the energy, and fall from this. */
const FIRST_TOLERANCE = 1e-3;
/** The picture is small, because the last tolerances need f64, which is slow. */
const readPatch = async () => crop(await readImage('images/camera.png'), 232, 128, 32, 32);

async function byInertia(
  name: string,
  title: string,
  problem: (backend: Backend) => Problem,
  quasiNewton: Solver,
  published: number[][],
): Promise<Result> {
  const solvers = {
    ...Object.fromEntries(BETAS.map((beta) => [`β = ${beta}`, ipiano.with({ beta })])),
    'L-BFGS': quasiNewton,
  };
  const runs: IterationRecord[][] = [];
  for (const solver of Object.values(solvers))
    runs.push(await energyHistory('reference', problem, solver, 2500, 1e-15));
  // The energy is not convex, so each run is measured against its own limit.
  const limits = runs.map((history) => Math.min(...history.map(({ energy }) => energy)));
  const rows = published.map((counts, row) => [
    withPublished((FIRST_TOLERANCE / 10 ** row).toExponential(0), `1e${3 - row}`),
    ...runs.map((history, i) =>
      withPublished(settled(history, limits[i], FIRST_TOLERANCE / 10 ** row)?.iteration, counts[i]),
    ),
  ]);
  const curves = Object.keys(solvers).map((label, i) => [
    label,
    runs[i].map(({ energy }) => energy / limits[i] - 1),
  ]);
  return {
    rows: [
      ['iterations to', ...Object.keys(solvers)],
      ...rows,
      ['energy', ...limits.map((limit) => limit.toFixed(2))],
    ],
    images: {
      [`${name}.svg`]: errorPlot(title, 'relative energy above the limit', Object.fromEntries(curves), 1e-12),
    },
  };
}

/** The shipped prior is trained to be well conditioned and the paper's is not, so the data weight is divided by this. */
const STIFFER = 4;

export async function gaussianTable(): Promise<Result> {
  const clean = await readPatch();
  const prior = await priorFor('gaussian');
  const level = levelFor(prior, 25);
  const problem = (backend: Backend): Problem =>
    mrfL2(
      scaledBank(bankOf(prior), level),
      upload(backend, inDoubles(withNoise(clean, 25, 1))),
      level.lambda / STIFFER,
    );
  return byInertia('ipiano-l2', 'Table 5.1: MRF-l2', problem, lbfgs, [
    [260, 182, 116, 66, 56, 214, 43],
    [372, 256, 164, 94, 67, 257, 55],
    [505, 344, 222, 129, 79, 299, 66],
    [664, 451, 290, 168, 98, 342, 79],
    [857, 579, 371, 216, 143, 384, 93],
    [1086, 730, 468, 271, 173, 427, 107],
    [1347, 904, 577, 338, 199, 473, 124],
    [1639, 1097, 697, 415, 232, 524, 139],
    [1949, 1300, 827, 494, 270, 569, 154],
  ]);
}

export async function impulseTable(): Promise<Result> {
  const clean = await readPatch();
  const prior = await priorFor('impulse');
  const level = levelFor(prior, 0.25);
  const problem = (backend: Backend): Problem => {
    const noisy = upload(backend, inDoubles(withImpulses(clean, 0.25, 1)));
    return mrfL1(scaledBank(bankOf(prior), level), noisy, level.lambda, zerosLike(noisy));
  };
  return byInertia('ipiano-l1', 'Table 5.2: MRF-l1', problem, envelopeNewton, [
    [390, 272, 174, 96, 64, 215, 223],
    [621, 403, 256, 145, 77, 260, 246],
    [847, 538, 341, 195, 96, 304, 265],
    [1077, 682, 433, 247, 120, 349, 285],
    [1311, 835, 530, 303, 143, 395, 298],
    [1559, 997, 631, 362, 164, 440, 311],
    [1818, 1169, 741, 424, 185, 485, 327],
    [2086, 1346, 853, 489, 208, 529, 347],
    [2364, 1530, 968, 557, 233, 575, 372],
  ]);
}

export async function maskTable(flags: Flags): Promise<Result> {
  const rows: (string | number)[][] = [
    ['picture', 'given', 'iterations', 'energy', 'density, %', 'MSE with optimised values'],
  ];
  for (const [name, lambda, energy, density, mse] of [
    ['trui', 0.0036, 21.57, 4.98, 16.89],
    ['peppers', 0.0034, 20.63, 4.84, 18.99],
  ] as const) {
    const picture = await paperPicture(flags, 'eval/classic', new RegExp(name));
    for (const options of [{ lambda }, { density: density / 100 }]) {
      const { report } = await sparsify(picture, { ...options, backend: 'cpu' });
      rows.push([
        flags.data ? name : `the sample, for ${name}`,
        'lambda' in options ? `λ = ${lambda}` : 'the density',
        withPublished(report.iterations, 1000),
        'lambda' in options ? withPublished(report.energy?.toFixed(2), energy) : '',
        withPublished((100 * report.density).toFixed(2), density),
        withPublished(report.mse.toFixed(2), mse),
      ]);
    }
  }
  return { rows };
}
