// The four imaging experiments of the Phila paper's section 5.2, in f32.
import { type Backend, type Field, upload } from '../../src/backends/backend.js';
import { computed, copyOf } from '../../src/backends/computed.js';
import { planesOf } from '../../src/backends/formula/expression.js';
import { withBackend } from '../../src/backends/open.js';
import type { Planar } from '../../src/backends/shape.js';
import { toPlanar } from '../../src/image/planes.js';
import { readImage } from '../../src/node/index.js';
import { blurOperator } from '../../src/operators/blur.js';
import { haar } from '../../src/operators/haar.js';
import { compose, identity, type LinearOperator, transpose } from '../../src/operators/operator.js';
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
} from '../../src/optim.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { gaussian } from '../../src/psf/shapes.js';
import type { Problem } from '../../src/solvers/problem.js';
import { after } from '../../src/terms/composed.js';
import { bimodal, signalDependentMisfit } from '../../src/terms/penalties.js';
import { nonNegativeTotalVariation } from '../../src/terms/total-variation.js';
import { Random } from '../../src/util/random.js';
import type { Flags, Result } from '../runner/benchmark.js';
import { errorPlot, inDoubles, paperPicture } from './experiment.js';
import { energyHistory, type IterationRecord, settled } from './history.js';

interface Experiment {
  readonly title: string;
  readonly clean: Planar;
  readonly blur?: LinearOperator;
  variance(level: number): number;
  problem(data: Field): Problem;
  readonly solvers: Record<string, Solver>;
  readonly iterations: number;
  readonly error: number;
}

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

async function experimentsFor(flags: Flags): Promise<Record<string, Experiment>> {
  const readScaled = async (set: string, name: RegExp, white: number): Promise<Planar> => {
    const planar = inDoubles(await paperPicture(flags, set, name));
    return { ...planar, data: planar.data.map((level) => (level * white) / 255) };
  };
  const castle = await readScaled('eval/classic', /castle_grey/, 255);
  const cameraman = await readScaled('eval/classic', /cameraman/, 1);
  const aeroplane = await readScaled('eval/set12', /06/, 255);
  const page = toPlanar(await readImage('images/text.png'), Float64Array);
  const text = { ...page, data: page.data.map((level) => Number(level > 127)) };
  const disc = mirrored('disk:7', text);
  const wide = mirrored(gaussian(4, 4), cameraman);
  const narrow = mirrored(gaussian(1, 3), aeroplane);

  return {
    denoising: {
      title: '5.2.1 Smoothed TV denoising',
      clean: castle,
      variance: () => 25 ** 2,
      problem: (data) => ({
        f: sumOf(squaredDistance(planesOf(data), 0.0531), smoothTotalVariation(1)),
        g: box(0),
        start: copyOf(data),
      }),
      solvers: { ...philas(), 'Phila-BB2, metric': phila.with({ metric: true }), ...fixedSteps },
      iterations: 500,
      error: 1e-5,
    },
    text: {
      title: '5.2.2 Text, with a bimodal term',
      clean: text,
      blur: disc,
      variance: () => 0.01 ** 2,
      problem: (data) => ({
        f: sumOf(leastSquares(disc, planesOf(data)), smoothTotalVariation(0.01, 1e-4), bimodal(1e-3, 1)),
        g: box(0, 1),
        start: copyOf(data),
      }),
      solvers: { ...philas(), ...fixedSteps },
      iterations: 1000,
      error: 1e-2,
    },
    wavelet: {
      title: '5.2.3 Haar coefficients and l1',
      clean: cameraman,
      blur: wide,
      variance: () => 1e-3 ** 2,
      problem: (data) => ({
        f: leastSquares(compose(wide, transpose(haar)), planesOf(data)),
        g: l1Distance(0, 2e-5),
        start: computed(data, haar.apply),
      }),
      solvers: { ...philas(), ...fixedSteps },
      iterations: 1000,
      error: 1e-3,
    },
    'signal-dependent': {
      title: '5.2.4 Signal-dependent noise and exact TV',
      clean: aeroplane,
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
      error: 1e-5,
    },
  };
}

function applyOperator(operator: LinearOperator, planar: Planar): Promise<Planar> {
  return withBackend({ backend: 'cpu' }, async (backend) => ({
    ...planar,
    data: (await backend.read([computed(upload(backend, planar), operator.apply)]))[0],
  }));
}

export async function imagingTable(flags: Flags): Promise<Result> {
  const experiments = await experimentsFor(flags);
  const names = Object.keys(experiments.denoising.solvers);
  const rows: (string | number)[][] = [['evaluations'], ...names.map((name) => [name])];
  const images: Record<string, string> = {};
  for (const [name, { title, clean, solvers, error, ...experiment }] of Object.entries(experiments)) {
    const random = new Random(1);
    const blurred = await applyOperator(experiment.blur ?? identity, clean);
    const data = {
      ...clean,
      data: blurred.data.map((level) => level + Math.sqrt(experiment.variance(level)) * random.normal()),
    };
    const problem = (backend: Backend): Problem => experiment.problem(upload(backend, data));
    const runs: Record<string, IterationRecord[]> = {};
    for (const [solver, method] of Object.entries(solvers))
      runs[solver] = await energyHistory('cpu', problem, method, experiment.iterations);
    const least = Math.min(...Object.values(runs).flatMap((history) => history.map(({ energy }) => energy)));
    rows[0].push(`${name}, to ${error.toExponential(0)}`);
    for (const [i, solver] of names.entries())
      rows[i + 1].push(runs[solver] ? (settled(runs[solver], least, error)?.evaluations ?? '–') : '');
    const curves = Object.entries(runs).map(([solver, history]) => [
      solver,
      history.map(({ energy }) => energy / least - 1),
    ]);
    images[`phila-${name}.svg`] = errorPlot(
      title,
      'relative energy above the least found',
      Object.fromEntries(curves),
      1e-7,
    );
  }
  return { rows, images };
}
