// The inpainting protocol, the cost of diffusion by size, and the iPiano paper's mask for trui.
import { parseArgs } from 'node:util';
import { testCard } from '../src/image/synthetic.js';
import { inpaint, sparsify } from '../src/index.js';
import { mean, median, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { table } from '../src/util/table.js';
import { maskOf, readSet, score } from './data.js';
import { callPython, hasPython, type Timed } from './rivals/python.js';

const { values: flags } = parseArgs({
  options: { data: { type: 'string' }, part: { type: 'string', default: 'quality,size,trui' } },
});

const PARTS: Record<string, () => Promise<string[][]>> = {
  async quality() {
    const [clean, random] = [await readSet(flags.data, 'eval/set12', /^0[1-7]\.png$/), new Random(1)];
    const masks = clean.map(({ width, height }) => maskOf({ width, height }, () => random.uniform() < 0.8));
    const holed = clean.map((picture, n) => ({
      ...picture,
      data: new Float32Array(picture.data).map((level, i) => (masks[n].data[i] ? 0 : level / 255)),
    }));
    const row = (name: string, results: Timed[]): string[] => [
      name,
      mean(results.map((result, i) => score(clean[i], result))).toFixed(2),
      (1000 * mean(results.map(({ seconds }) => seconds))).toFixed(0),
    ];
    const rows = [['80% of pixels missing', 'PSNR', 'ms a picture']];
    for (const model of ['auto', 'biharmonic', 'diffusion', 'tv'] as const) {
      const results = [];
      for (const [i, picture] of holed.entries()) {
        const { image, report } = await inpaint(picture, { mask: masks[i], model, backend: 'cpu' });
        results.push({ data: image.data, seconds: report.milliseconds / 1000 });
      }
      rows.push(row(`Limpid ${model}`, results));
    }
    if (hasPython)
      rows.push(
        row(
          'scikit-image biharmonic',
          callPython(
            'biharmonic',
            holed.map((picture, i) => [picture, masks[i]]),
          ),
        ),
      );
    return rows;
  },

  async size() {
    const rows = [['diffusion, ns a pixel', '512x512', '4096x4096', 'ratio']];
    for (const kind of ['80% at random', 'one hole, 78% of the side']) {
      const costs = [];
      for (const side of [512, 4096]) {
        const [picture, random] = [testCard(side, side, 1), new Random(1)];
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
    return rows;
  },

  async trui() {
    const [picture] = await readSet(flags.data, 'eval/classic', /trui/);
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
    if (!hasPython) return rows;
    const seconds = median(
      callPython(
        'direct_solves',
        range(5).map(() => [picture, mask]),
      ).map((run) => run.seconds),
    );
    return [
      ...rows,
      ['1,000 times one sparse LU and its two solves, in SciPy', '', '', (1000 * seconds).toFixed(0)],
    ];
  },
};
for (const part of flags.part.split(',')) console.log(`${table(await PARTS[part]())}\n`);
