// The deblurring protocol: Set12's first seven pictures under eight camera shakes, with the scene going on past the frame.
import { testCard, withNoise } from '../src/image/synthetic.js';
import { type DeblurOptions, deblur } from '../src/index.js';
import { mean, median, range } from '../src/util/numbers.js';
import { photographed } from '../testbed/pictures.js';
import { meanMilliseconds, meanScore, readSet, readShakes, score } from './data.js';
import { isInstalled, needs } from './rivals/installed.js';
import { callPython, type Timed } from './rivals/python.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

/** One percent of the range, as in the literature. */
const SIGMA = 2.55;

async function casesAt({ data }: Flags, sigma: number) {
  const scenes = await readSet(data, 'eval/set12', /^0[1-7]\.png$/);
  const psfs = await readShakes(data);
  return scenes
    .flatMap((scene) => psfs.map((psf) => ({ psf, ...photographed(scene, psf) })))
    .map((shot, i) => ({ ...shot, blurred: withNoise(shot.blurred, sigma, i) }));
}

type Cases = Awaited<ReturnType<typeof casesAt>>;

async function deblurAll(cases: Cases, options: DeblurOptions): Promise<(Timed & { lambda: number })[]> {
  const results = [];
  for (const { blurred, psf } of cases) {
    const { image, report } = await deblur(blurred, { psf, backend: 'cpu', ...options });
    results.push({ data: image.data, seconds: report.milliseconds / 1000, lambda: report.lambda as number });
  }
  return results;
}

const decibelsOf = (cases: Cases, results: readonly Timed[]): string =>
  meanScore(
    cases.map(({ clean }) => clean),
    results,
  ).toFixed(2);

async function quality(flags: Flags): Promise<Result> {
  const cases = await casesAt(flags, SIGMA);
  const rows = [
    ['', 'PSNR', 'ms a picture'],
    ['blurred', mean(cases.map(({ clean, blurred }) => score(clean, blurred))).toFixed(2), ''],
  ];
  for (const model of ['auto', 'mrf', 'tv', 'log-tv', 'wavelet'] as const) {
    const results = await deblurAll(cases, { model });
    rows.push([`\`${model}\``, decibelsOf(cases, results), meanMilliseconds(results).toFixed(0)]);
  }
  return { rows };
}

/** Whether the default weight is still the best at a much lower and a much higher noise level. */
async function weights(flags: Flags): Promise<Result> {
  const strengths = [0.5, 0.7, 1, 1.4, 2];
  const rows: (string | number)[][] = [['auto, by strength', ...strengths]];
  for (const sigma of [0.5, 7.65]) {
    const cases = await casesAt(flags, sigma);
    const row = [`sigma ${sigma}`];
    for (const strength of strengths) row.push(decibelsOf(cases, await deblurAll(cases, { strength })));
    rows.push(row);
  }
  return { rows };
}

/** How an iteration's cost grows with the PSF. */
async function size(flags: Flags): Promise<Result> {
  const side = scaled(flags, 1024, 64);
  const picture = withNoise(testCard(side, side, 1), SIGMA, 1);
  const rows = [[`ms an iteration at ${side}x${side}`, '15x15', '51x51', 'ratio']];
  for (const solver of ['admm', 'fista'] as const) {
    const time = async (radius: number, iterations: number): Promise<number> => {
      const options = { psf: `disk:${radius}`, model: 'tv', solver, iterations, tolerance: 0 } as const;
      return (await deblur(picture, { ...options, backend: 'cpu' })).report.milliseconds;
    };
    // The difference of two runs leaves out the set-up of a call.
    const costs: number[][] = [[], []];
    for (const _ of range(3))
      for (const [i, radius] of [7, 25].entries())
        costs[i].push(((await time(radius, 45)) - (await time(radius, 5))) / 40);
    const [small, large] = costs.map(median);
    rows.push([solver, small.toFixed(1), large.toFixed(1), (large / small).toFixed(2)]);
  }
  return { rows };
}

/** SciPy is stopped at the first iterate that is within 0.05 dB of ours, and its clock is stopped while that is checked. */
async function scipy(flags: Flags): Promise<Result> {
  if (!isInstalled('scikit-image')) return {};
  // Each picture gets two of the shakes, and the next picture the next two.
  const cases = (await casesAt(flags, SIGMA)).filter((_, i) => i % 4 === (i >> 3) % 4);
  // The first round only warms up.
  await deblurAll(cases, { model: 'tv' });
  const ours = await deblurAll(cases, { model: 'tv' });
  const calls = cases.map(({ blurred, psf, clean }, i) => [
    blurred,
    psf,
    clean,
    { width: 2, height: 1, data: [ours[i].lambda, score(clean, ours[i]) - 0.05] },
  ]);
  const theirs = callPython('tv_deblur', calls);
  const ratio = meanMilliseconds(theirs) / meanMilliseconds(ours);
  return {
    rows: [
      [`smoothed TV, ${cases.length} cases`, 'PSNR', 'ms a picture', 'Limpid is'],
      ['Limpid tv', decibelsOf(cases, ours), meanMilliseconds(ours).toFixed(0), ''],
      [
        'SciPy L-BFGS-B',
        decibelsOf(cases, theirs),
        meanMilliseconds(theirs).toFixed(0),
        `${ratio.toFixed(1)}x`,
      ],
    ],
  };
}

export const deblurBenchmark: Benchmark = {
  summary: 'each deblurring model with the PSF given',
  parts: {
    quality: { page: 'performance.md', run: quality },
    weights: { run: weights },
    size: { run: size },
    scipy: { lacks: needs('scikit-image'), run: scipy },
  },
};
