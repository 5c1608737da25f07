import { testCard } from '../src/image/synthetic.js';
import { inpaint, sparsify } from '../src/index.js';
import { median, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { maskOf } from '../testbed/pictures.js';
import { meanMilliseconds, meanScore, readSet } from './data.js';
import { isInstalled, needs } from './rivals/installed.js';
import { callPython, type Timed } from './rivals/python.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

/** Set12's first seven pictures, with 80% of their pixels missing at random. */
async function quality({ data }: Flags): Promise<Result> {
  const clean = await readSet(data, 'eval/set12', /^0[1-7]\.png$/);
  const random = new Random(1);
  const masks = clean.map((picture) => maskOf(picture, () => random.uniform() < 0.8));
  const holed = clean.map((picture, n) => ({
    ...picture,
    data: new Float32Array(picture.data).map((level, i) => (masks[n].data[i] ? 0 : level / 255)),
  }));
  const row = (name: string, results: Timed[]): string[] => [
    name,
    meanScore(clean, results).toFixed(2),
    meanMilliseconds(results).toFixed(0),
  ];
  const rows = [['', 'PSNR', 'ms a picture']];
  for (const model of ['auto', 'biharmonic', 'diffusion', 'tv'] as const) {
    const results = [];
    for (const [i, picture] of holed.entries()) {
      const { image, report } = await inpaint(picture, { mask: masks[i], model, backend: 'cpu' });
      results.push({ data: image.data, seconds: report.milliseconds / 1000 });
    }
    rows.push(row(`\`${model}\``, results));
  }
  if (isInstalled('scikit-image')) {
    const calls = holed.map((picture, i) => [picture, masks[i]]);
    rows.push(row("scikit-image's biharmonic", callPython('biharmonic', calls)));
  }
  return { rows };
}

/** Multigrid should cost the same for each pixel at any size. */
async function size(flags: Flags): Promise<Result> {
  const sides = [512, 4096].map((side) => scaled(flags, side));
  const rows = [['diffusion, ns a pixel', ...sides.map((side) => `${side}x${side}`), 'ratio']];
  for (const kind of ['80% at random', 'one hole, 78% of the side']) {
    const costs = [];
    for (const side of sides) {
      const picture = testCard(side, side, 1);
      const random = new Random(1);
      const mask = maskOf(picture, (x, y) =>
        kind.includes('random')
          ? random.uniform() < 0.8
          : Math.max(Math.abs(x / side - 0.5), Math.abs(y / side - 0.5)) < 0.39,
      );
      const times = [];
      for (const _ of range(side > 512 ? 3 : 9))
        times.push(
          (await inpaint(picture, { mask, model: 'diffusion', backend: 'cpu' })).report.milliseconds,
        );
      costs.push((1e6 * median(times)) / side ** 2);
    }
    rows.push([kind, ...costs.map((cost) => cost.toFixed(0)), (costs[1] / costs[0]).toFixed(2)]);
  }
  return { rows };
}

/** The iPiano paper's optimised mask for the picture trui. */
async function trui({ data }: Flags): Promise<Result> {
  const [picture] = await readSet(data, 'eval/classic', /trui/);
  const { mask, report } = await sparsify(picture, { density: 0.05, backend: 'cpu' });
  const rows = [
    ['trui', 'density', 'MSE', 'seconds'],
    [
      'Limpid sparsify',
      `${(100 * report.density).toFixed(2)}%`,
      report.mse.toFixed(2),
      (report.milliseconds / 1000).toFixed(1),
    ],
  ];
  if (isInstalled('scikit-image')) {
    const runs = callPython(
      'direct_solves',
      range(5).map(() => [picture, mask]),
    );
    const seconds = 1000 * median(runs.map((run) => run.seconds));
    rows.push(['1,000 times one sparse LU and its two solves, in SciPy', '', '', seconds.toFixed(0)]);
  }
  return { rows };
}

export const inpaintBenchmark: Benchmark = {
  summary: 'each inpainting model on scattered pixels, and sparsify',
  parts: {
    quality: { page: 'performance.md', lacks: needs('scikit-image'), run: quality },
    size: { run: size },
    trui: { run: trui },
  },
};
