// Mean PSNR and time on a set with seeded Gaussian noise, neither rounded nor clipped.
import { parseArgs } from 'node:util';
import { withNoise } from '../src/image/synthetic.js';
import { denoise } from '../src/index.js';
import { mean } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { methodNamed, readSet, score } from './data.js';
import { callPython, hasPython, type Timed } from './rivals/python.js';

const { values: flags } = parseArgs({
  options: {
    data: { type: 'string' },
    set: { type: 'string', default: 'bsd68' },
    sigma: { type: 'string', default: '15,25,50' },
    model: { type: 'string', default: 'fast,balanced,best' },
    rivals: { type: 'boolean' },
    'give-sigma': { type: 'boolean' },
  },
});
const clean = await readSet(flags.data, `eval/${flags.set}`);
const rows = [['sigma', 'method', 'PSNR', 'ms a picture']];

for (const sigma of flags.sigma.split(',').map(Number)) {
  const noisy = clean.map((picture, i) => withNoise(picture, sigma, i));
  const addRow = (method: string, results: readonly Timed[]): void => {
    const decibels = mean(results.map((result, i) => score(clean[i], result)));
    rows.push([
      String(sigma),
      method,
      decibels.toFixed(2),
      (1000 * mean(results.map(({ seconds }) => seconds))).toFixed(0),
    ]);
  };
  for (const model of flags.model.split(',')) {
    const results: Timed[] = [];
    for (const picture of noisy) {
      const { image, report } = await denoise(picture, {
        ...methodNamed(model),
        backend: 'cpu',
        sigma: flags['give-sigma'] && sigma,
      });
      results.push({ data: image.data, seconds: report.milliseconds / 1000 });
    }
    addRow(`Limpid ${model}, ${flags['give-sigma'] ? 'sigma given' : 'no parameter'}`, results);
  }
  if (!hasPython || !flags.rivals) continue;
  const addBest = (label: string, name: string, settings: readonly object[]): void => {
    const calls = noisy.map((picture) => [picture]);
    const tries = settings.map((setting) => callPython(name, calls, setting));
    const scores = tries.map((results) => mean(results.map((result, i) => score(clean[i], result))));
    addRow(label, tries[scores.indexOf(Math.max(...scores))]);
  };
  const level = sigma / 255;
  addBest(
    'scikit-image TV, best of three weights',
    'tv',
    [0.6, 0.7, 0.8].map((share) => ({ weight: share * level })),
  );
  addBest(
    'scikit-image NL-means, best of two strengths',
    'nl_means',
    [0.6, 0.8].map((share) => ({ sigma: level, share })),
  );
}
console.log(`${flags.set}, ${clean.length} pictures\n${table(rows)}`);
