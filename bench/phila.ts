// The four imaging experiments of the Phila paper's section 5.2, as tables and convergence plots.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type Backend, type BackendName, type Field, type Planar, upload } from '../src/backends/backend.js';
import { computed, copyOf } from '../src/backends/computed.js';
import { planesOf } from '../src/backends/formula/expression.js';
import { withBackend } from '../src/backends/open.js';
import { toPlanar } from '../src/image/planes.js';
import { readImage } from '../src/node/index.js';
import { blurOperator } from '../src/operators/blur.js';
import { haar } from '../src/operators/haar.js';
import { compose, identity, type LinearOperator, transpose } from '../src/operators/operator.js';
import {
  box,
  fista,
  ipiano,
  l1Distance,
  leastSquares,
  phila,
  type Solver,
  smoothTotalVariation,
  squaredDistance,
  sumOf,
} from '../src/optim.js';
import { resolvePsf } from '../src/psf/psf.js';
import { gaussian } from '../src/psf/shapes.js';
import type { Problem } from '../src/solvers/problem.js';
import { after } from '../src/terms/composed.js';
import { bimodal, signalDependentMisfit } from '../src/terms/penalties.js';
import { nonNegativeTotalVariation } from '../src/terms/total-variation.js';
import { Random } from '../src/util/random.js';
import { table } from '../src/util/table.js';
import { readSet } from './data.js';
import { record, settled } from './history.js';
import { plot } from './plot.js';

const { values: flags } = parseArgs({
  options: {
    data: { type: 'string' },
    backend: { type: 'string', default: 'cpu' },
    out: { type: 'string', default: 'out' },
  },
});
const backendName = flags.backend as BackendName;

interface Experiment {
  readonly title: string;
  readonly clean: Planar;
  readonly white: number;
  readonly blur?: LinearOperator;
  variance(level: number): number;
  problem(data: Field): Problem;
  /** From the unknowns to the picture. */
  readonly picture?: LinearOperator;
  readonly solvers: Record<string, Solver>;
  readonly iterations: number;
  readonly errors: readonly number[];
}

const named = async (set: string, name: RegExp, white: number): Promise<Planar> => {
  const planar = toPlanar((await readSet(flags.data, set, name))[0], Float64Array);
  return { ...planar, data: planar.data.map((level) => (level * white) / 255) };
};
const [castle, cameraman, plane] = [
  await named('eval/classic', /castle_grey/, 255),
  await named('eval/classic', /cameraman/, 1),
  await named('eval/set12', /06/, 255),
];
const page = toPlanar(await readImage('images/text.png'), Float64Array);
const text = { ...page, data: page.data.map((level) => Number(level > 127)) };
const mirrored = (psf: Parameters<typeof resolvePsf>[0], grid: Planar): LinearOperator =>
  blurOperator(resolvePsf(psf), grid, 'mirror');

const philas = (step?: number): Record<string, Solver> => ({
  'Phila-L': phila.with({ rule: 'l', step }),
  'Phila-BB1': phila.with({ rule: 'bb1', step }),
  'Phila-BB2': phila.with({ rule: 'bb2', step }),
  VMILA: phila.with({ inertia: false, step }),
});
const fixedSteps: Record<string, Solver> = {
  ISTA: (problem) =>
    ipiano.with({ steps: 'constant', beta: 0, alpha: 1 / (problem.f.lipschitz as number) })(problem),
  FISTA: fista,
  iPiano: ipiano.with({ steps: 'constant' }),
};
const [disc, wide, narrow] = [
  mirrored('disk:7', text),
  mirrored(gaussian(4, 4), cameraman),
  mirrored(gaussian(1, 3), plane),
];

const EXPERIMENTS: Record<string, Experiment> = {
  denoising: {
    title: '5.2.1 Smoothed TV denoising',
    clean: castle,
    white: 255,
    variance: () => 25 ** 2,
    problem: (data) => ({
      f: sumOf(squaredDistance(planesOf(data), 0.0531), smoothTotalVariation(1)),
      g: box(0),
      start: copyOf(data),
    }),
    solvers: { ...philas(), 'Phila-BB2, metric': phila.with({ metric: true }), ...fixedSteps },
    iterations: 500,
    errors: [1e-3, 1e-5],
  },
  text: {
    title: '5.2.2 Text, with a bimodal term',
    clean: text,
    white: 1,
    blur: disc,
    variance: () => 0.01 ** 2,
    problem: (data) => ({
      f: sumOf(leastSquares(disc, planesOf(data)), smoothTotalVariation(0.01, 1e-4), bimodal(1e-3, 1)),
      g: box(0, 1),
      start: copyOf(data),
    }),
    solvers: { ...philas(), ...fixedSteps },
    iterations: 1000,
    errors: [1e-1, 1e-2],
  },
  wavelet: {
    title: '5.2.3 Haar coefficients and l1',
    clean: cameraman,
    white: 1,
    blur: wide,
    variance: () => 1e-3 ** 2,
    problem: (data) => ({
      f: leastSquares(compose(wide, transpose(haar)), planesOf(data)),
      g: l1Distance(0, 2e-5),
      start: computed(data, haar.apply),
    }),
    picture: transpose(haar),
    solvers: { ...philas(), ...fixedSteps },
    iterations: 1000,
    errors: [1e-2, 1e-3],
  },
  'signal-dependent': {
    title: '5.2.4 Signal-dependent noise and exact TV',
    clean: plane,
    white: 255,
    blur: narrow,
    variance: (level) => level + 1,
    problem: (data) => ({
      f: after(narrow, signalDependentMisfit(planesOf(data), 1, 1)),
      g: nonNegativeTotalVariation(0.03),
      start: copyOf(data),
    }),
    solvers: {
      ...philas(50),
      ISTA: ipiano.with({ beta: 0, lipschitz: 0.02 }),
      iPiano: ipiano.with({ lipschitz: 0.02 }),
    },
    iterations: 200,
    errors: [1e-4, 1e-5],
  },
};

function through(operator: LinearOperator, planar: Planar): Promise<Planar> {
  return withBackend({ backend: backendName }, async (backend) => ({
    ...planar,
    data: (await backend.read([computed(upload(backend, planar), operator.apply)]))[0],
  }));
}

mkdirSync(flags.out, { recursive: true });
for (const [name, { title, clean, white, solvers, errors, ...experiment }] of Object.entries(EXPERIMENTS)) {
  const [random, blurred] = [new Random(1), await through(experiment.blur ?? identity, clean)];
  const data = {
    ...clean,
    data: blurred.data.map((level) => level + Math.sqrt(experiment.variance(level)) * random.normal()),
  };
  const problem = (backend: Backend): Problem => experiment.problem(upload(backend, data));
  const runs = [];
  for (const [solver, method] of Object.entries(solvers))
    runs.push({ solver, ...(await record(backendName, problem, method, experiment.iterations)) });
  const least = Math.min(...runs.flatMap(({ history }) => history.map(({ energy }) => energy)));

  const rows = [
    [
      'solver',
      ...errors.flatMap((error) => [`iterations to ${error.toExponential(0)}`, 'evaluations']),
      'inner',
      'ms',
      'PSNR',
    ],
  ];
  for (const { solver, history, x } of runs) {
    const { data: restored } = await through(experiment.picture ?? identity, { ...clean, data: x });
    const squares = clean.data.reduce(
      (sum: number, level: number, i: number) => sum + (level - restored[i]) ** 2,
      0,
    );
    const moments = errors.map((error) => settled(history, least, error));
    const last = moments.at(-1);
    const counts = moments.flatMap((moment) =>
      [moment?.iteration, moment?.evaluations].map((count) => String(count ?? '-')),
    );
    rows.push([
      solver,
      ...counts,
      String(last?.inner || '-'),
      last ? (1000 * last.seconds).toFixed(0) : '-',
      (10 * Math.log10((white ** 2 * restored.length) / squares)).toFixed(2),
    ]);
  }
  const series = runs.map(({ solver, history }) => ({
    name: solver,
    points: history.map(({ iteration, energy }) => [iteration, Math.max(1e-7, energy / least - 1)] as const),
  }));
  writeFileSync(
    join(flags.out, `phila-${name}.svg`),
    plot(
      title,
      { label: 'iterations' },
      { label: 'relative energy above the least found', log: true },
      series,
    ),
  );
  console.log(`${title}\n${table(rows)}\n`);
}
console.log(`The plots are in ${flags.out}/`);
