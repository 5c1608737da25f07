// The iPiasco paper's section 4.2.
import { type Backend, upload, zerosLike } from '../../src/backends/backend.js';
import { planesOf, times } from '../../src/backends/formula/expression.js';
import { samplesOf } from '../../src/backends/reference/field.js';
import { withNoise } from '../../src/image/synthetic.js';
import { masked, softDiffusion } from '../../src/models/inpaint/smooth.js';
import { dualRof } from '../../src/models/rof.js';
import * as optim from '../../src/optim.js';
import { primalDual } from '../../src/solvers/primal-dual.js';
import type { Iterates, Problem, Solver } from '../../src/solvers/problem.js';
import { zero } from '../../src/terms/box.js';
import { Random } from '../../src/util/random.js';
import { crop } from '../../testbed/pictures.js';
import type { Flags, Result } from '../runner/benchmark.js';
import {
  errorFrom,
  errorPlot,
  firstUnder,
  inDoubles,
  paperPicture,
  trace,
  withPublished,
} from './experiment.js';

const {
  diagonal,
  fista,
  forwardBackward,
  gradient,
  heavyBall,
  huberConjugate,
  ipiasco,
  leastSquares,
  memoryGradient,
  nesterov,
  squaredDistance,
  sumOf,
  twist,
  weighted,
} = optim;
const DIGITS = [2, 4, 6, 8, 10, 12, 14];
const readCameraman = (flags: Flags) => paperPicture(flags, 'eval/classic', /cameraman/);

type Method = readonly [start: (backend: Backend) => Iterates, published: readonly number[]];

async function compareSolvers(
  name: string,
  title: string,
  methods: Record<string, Method>,
  most: number,
): Promise<Result> {
  const optimum = (await trace(methods.iPiasco[0], 1.5 * most, ({ x }) => samplesOf(x))).at(
    -1,
  ) as Float64Array;
  const runs: Record<string, number[]> = {};
  for (const [method, [start]] of Object.entries(methods))
    runs[method] = await trace(start, most, errorFrom(optimum));
  const rows = Object.entries(methods).map(([method, [, published]]) => [
    method,
    ...DIGITS.map((digits, i) => withPublished(firstUnder(runs[method], 10 ** -digits), published[i])),
  ]);
  return {
    rows: [['iterations to', ...DIGITS.map((digits) => `1e-${digits}`)], ...rows],
    images: { [`${name}.svg`]: errorPlot(title, 'relative error', runs) },
  };
}

const cdv10 = forwardBackward.with({ step: 2 / 8, relaxation: 0.75 });
const proxFb = forwardBackward.with({ step: 1.99 / 8, relaxation: 0.99 });

export async function huberTable(flags: Flags): Promise<Result> {
  const noisy = inDoubles(withNoise(await readCameraman(flags), 25, 1));
  const lambda = 0.05;
  const epsilon = 0.1;
  const by =
    (solver: Solver, change = (problem: Problem): Problem => problem) =>
    (backend: Backend) =>
      solver(change(dualRof({ noisy: upload(backend, noisy), lambda, epsilon })));
  const projected = ({ f, start }: Problem): Problem => ({
    f: sumOf(f, squaredDistance(0, epsilon)),
    g: huberConjugate(0),
    start,
  });
  // The paper's problem is the dual one, so its unknown is the method's y, and the picture is scaled by λ.
  async function* saddle(backend: Backend): Iterates {
    const data = upload(backend, noisy);
    const g = squaredDistance(times(lambda, planesOf(data)));
    for await (const { y } of primalDual({
      operator: gradient,
      g,
      h: huberConjugate(epsilon),
      start: zerosLike(data),
      dualStart: zerosLike(data, 2),
    }))
      yield { x: y };
    return 'precision';
  }
  return compareSolvers(
    'ipiasco-huber',
    'Table 1: the dual Huber-ROF model',
    {
      iPiasco: [by(ipiasco), [25, 48, 71, 92, 114, 135, 157]],
      'iPiasco, projected': [by(ipiasco, projected), [25, 48, 71, 92, 114, 135, 157]],
      TwIST: [by(twist), [28, 52, 74, 96, 117, 139, 160]],
      'primal-dual': [saddle, [36, 78, 120, 162]],
      Nesterov: [by(nesterov), [36, 79, 121, 162]],
      CDV10: [by(cdv10), [58, 148]],
      FISTA: [by(fista), [52]],
      ProxFB: [by(proxFb), [106]],
    },
    200,
  );
}

export async function inpaintingTable(flags: Flags): Promise<Result> {
  const picture = inDoubles(crop(await readCameraman(flags), 64, 32, 128, 128));
  const random = new Random(1);
  const lambda = 10;
  const epsilon = 1e-4;
  // A mask for compression lies along edges, and leaves wide plain areas open.
  const known = { ...picture, data: picture.data.map((_, i) => Number(i % 128 < 48 && random.chance(0.1))) };
  const posed = (backend: Backend): Problem => {
    const [free] = planesOf(upload(backend, { ...known, data: known.data.map((c) => 1 - c) }));
    const problem = softDiffusion(masked(upload(backend, picture), free), lambda, epsilon);
    return { ...problem, start: zerosLike(problem.start) };
  };
  const data = { ...picture, data: picture.data.map((level, i) => level * known.data[i]) };
  const whole = sumOf(
    leastSquares(gradient),
    weighted(lambda, leastSquares(diagonal(known), data)),
    squaredDistance(0, epsilon),
  );
  const by = (solver: Solver) => (backend: Backend) => solver(posed(backend));
  const saddle = (backend: Backend): Iterates => {
    const { g, start } = posed(backend);
    return primalDual({
      operator: gradient,
      g,
      h: squaredDistance(0),
      start,
      dualStart: zerosLike(start, 2),
    });
  };
  return compareSolvers(
    'ipiasco-inpainting',
    'Table 2: inpainting',
    {
      iPiasco: [by(ipiasco), [553, 1202, 1850, 2496, 3148, 3801, 4459]],
      'heavy ball': [
        (backend) => heavyBall({ f: whole, g: zero, start: backend.allocate(picture) }),
        [924, 1909, 2880, 3851, 4838],
      ],
      'primal-dual': [saddle, [951, 2122, 3390, 4595]],
      FISTA: [by(fista), [578]],
      CDV10: [by(cdv10), []],
      ProxFB: [by(proxFb), []],
    },
    5000,
  );
}

/** Nesterov's worst case, whose optimum is q, q², q³ … for the rate q that no black-box method can beat. */
export async function worstCase(): Promise<Result> {
  const shape = { width: 4000, height: 1, planes: 1 };
  const images: Record<string, string> = {};
  const first = Float64Array.from({ length: shape.width }, (_, i) => Number(i === 0));
  const rows: (string | number)[][] = [
    ['rate at L/l', 'iPiasco', 'heavy ball', 'conjugate gradients', 'Nesterov'],
  ];
  for (const condition of [10, 100, 1000]) {
    const rateAt = (ratio: number): number => (Math.sqrt(ratio) - 1) / (Math.sqrt(ratio) + 1);
    const q = rateAt(condition);
    const g = squaredDistance(0);
    const chain = weighted(
      (condition - 1) / 4,
      sumOf(leastSquares(gradient), leastSquares(diagonal(first), first)),
    );
    // As in the paper, iPiasco takes the whole function's L for its f, and the others take that of f alone.
    const methods: Record<string, [Solver, lipschitz: number, theory: number]> = {
      iPiasco: [ipiasco, condition, rateAt(condition + 1)],
      'heavy ball': [heavyBall, condition - 1, q],
      'conjugate gradients': [memoryGradient, condition - 1, q],
      Nesterov: [nesterov, condition - 1, 1 - 1 / Math.sqrt(condition)],
    };
    const runs: Record<string, number[]> = {};
    const count = Math.round(-14 / Math.log(q));
    for (const [name, [solver, lipschitz]] of Object.entries(methods))
      runs[name] = await trace(
        (backend) => solver({ f: { ...chain, lipschitz }, g, start: backend.allocate(shape) }),
        count,
        errorFrom(first.map((_, i) => q ** (i + 1))),
      );
    const measured = (errors: number[]): number =>
      (errors[count - 1] / errors[count >> 1]) ** (1 / (count - 1 - (count >> 1)));
    rows.push([
      condition,
      ...Object.entries(methods).map(([name, [, , theory]]) =>
        withPublished(measured(runs[name]).toFixed(4), theory.toFixed(4)),
      ),
    ]);
    images['ipiasco-worst-case.svg'] = errorPlot(
      `Nesterov's worst case, L/l = ${condition}`,
      'relative error',
      runs,
    );
  }
  return { rows, images };
}
