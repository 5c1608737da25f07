// The deblurring protocol: Set12's first seven pictures under eight camera shakes, with the scene going on past the frame.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { type DeblurOptions, deblur } from '../src/index.js';
import { readPsf } from '../src/node/index.js';
import { mean, median, range } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { photographed, readSet, score } from './data.js';
import { callPython, hasPython } from './rivals/python.js';

const { values: flags } = parseArgs({
  options: { data: { type: 'string' }, part: { type: 'string', default: 'quality,weights,size,scipy' } },
});
const scenes = await readSet(flags.data, 'eval/set12', /^0[1-7]\.png$/);
const psfs = await Promise.all(
  range(8).map((i) => readPsf(join(flags.data as string, `psf/kernel${i + 1}.txt`))),
);
const shots = scenes.flatMap((scene) => psfs.map((psf) => ({ psf, ...photographed(scene, psf) })));
const casesAt = (sigma: number): typeof shots =>
  shots.map((shot, i) => ({ ...shot, blurred: withNoise(shot.blurred, sigma, i) }));

async function restoreAll(
  cases: typeof shots,
  options: Partial<DeblurOptions>,
): Promise<{ decibels: number; milliseconds: number; lambda: number }[]> {
  const results = [];
  for (const { blurred, clean, psf } of cases) {
    const { image, report } = await deblur(blurred, { psf, backend: 'cpu', ...options });
    results.push({
      decibels: score(clean, image),
      milliseconds: report.milliseconds,
      lambda: report.lambda as number,
    });
  }
  return results;
}
const meanOf = <Key extends string>(rows: Record<Key, number>[], key: Key): number =>
  mean(rows.map((row) => row[key]));

const PARTS: Record<string, () => Promise<string[][]>> = {
  async quality() {
    const cases = casesAt(2.55);
    const rows = [
      ['sigma 2.55, only the PSF given', 'PSNR', 'ms a picture'],
      ['blurred', mean(cases.map(({ clean, blurred }) => score(clean, blurred))).toFixed(2), ''],
    ];
    for (const model of ['auto', 'mrf', 'tv', 'log-tv', 'wavelet'] as const) {
      const results = await restoreAll(cases, { model });
      rows.push([model, meanOf(results, 'decibels').toFixed(2), meanOf(results, 'milliseconds').toFixed(0)]);
    }
    return rows;
  },

  async weights() {
    const strengths = [0.5, 0.7, 1, 1.4, 2];
    const rows = [['auto, by strength', ...strengths.map(String)]];
    for (const sigma of [0.5, 7.65]) {
      rows.push([`sigma ${sigma}`]);
      for (const strength of strengths)
        rows[rows.length - 1].push(
          meanOf(await restoreAll(casesAt(sigma), { strength }), 'decibels').toFixed(2),
        );
    }
    return rows;
  },

  async size() {
    const picture = withNoise(testCard(1024, 1024, 1), 2.55, 1);
    const rows = [['ms an iteration at 1024x1024', '15x15', '51x51', 'ratio']];
    for (const solver of ['admm', 'fista'] as const) {
      const time = async (radius: number, iterations: number): Promise<number> =>
        (
          await deblur(picture, {
            psf: `disk:${radius}`,
            model: 'tv',
            solver,
            iterations,
            tolerance: 0,
            backend: 'cpu',
          })
        ).report.milliseconds;
      const costs: number[][] = [[], []];
      for (let round = 0; round < 3; round++)
        for (const [i, radius] of [7, 25].entries())
          costs[i].push(((await time(radius, 45)) - (await time(radius, 5))) / 40);
      const [small, large] = costs.map(median);
      rows.push([solver, small.toFixed(1), large.toFixed(1), (large / small).toFixed(2)]);
    }
    return rows;
  },

  /** SciPy is stopped at the first iterate that is within 0.05 dB of ours, and its clock is stopped while that is checked. */
  async scipy() {
    if (!hasPython) return [['SciPy is not installed']];
    const cases = casesAt(2.55).filter((_, i) => i % 4 === (i >> 3) % 4);
    await restoreAll(cases, { model: 'tv' });
    const ours = await restoreAll(cases, { model: 'tv' });
    const calls = cases.map(({ blurred, psf, clean }, i) => [
      blurred,
      psf,
      clean,
      { width: 2, height: 1, data: [ours[i].lambda, ours[i].decibels - 0.05] },
    ]);
    const theirs = callPython('tv_deblur', calls);
    const milliseconds = 1000 * mean(theirs.map(({ seconds }) => seconds));
    return [
      [`smoothed TV, ${cases.length} cases`, 'PSNR', 'ms a picture', 'Limpid is'],
      ['Limpid tv', meanOf(ours, 'decibels').toFixed(2), meanOf(ours, 'milliseconds').toFixed(0), ''],
      [
        'SciPy L-BFGS-B',
        mean(theirs.map((result, i) => score(cases[i].clean, result))).toFixed(2),
        milliseconds.toFixed(0),
        `${(milliseconds / meanOf(ours, 'milliseconds')).toFixed(1)}x`,
      ],
    ];
  },
};
for (const part of flags.part.split(',')) console.log(`${table(await PARTS[part]())}\n`);
