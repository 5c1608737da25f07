// The default denoiser with no option: on real camera noise, and on clean photographs, which it should leave alone.
import { parseArgs } from 'node:util';
import { denoise, type Picture, psnr } from '../src/index.js';
import { mean } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { methodNamed, readSet, score } from './data.js';
import { callPython, hasPython } from './rivals/python.js';

const { values: flags } = parseArgs({
  options: {
    data: { type: 'string' },
    part: { type: 'string', default: 'polyu,clean' },
    model: { type: 'string', default: 'fast,balanced,best' },
    rivals: { type: 'boolean' },
  },
});

async function restored(pictures: readonly Picture[], model: string): Promise<Picture[]> {
  const results: Picture[] = [];
  for (const picture of pictures)
    results.push((await denoise(picture, { ...methodNamed(model), backend: 'cpu' })).image);
  return results;
}

if (flags.part.includes('polyu')) {
  const [real, truth] = await Promise.all(
    [/_real\./, /_mean\./].map((names) => readSet(flags.data, 'eval/polyu', names)),
  );
  const before = real.map((picture, i) => psnr(truth[i], picture));
  const rows = [['method', 'PSNR', 'least gain']];
  const addRow = (method: string, after: readonly number[]): void => {
    rows.push([
      method,
      mean(after).toFixed(2),
      Math.min(...after.map((decibels, i) => decibels - before[i])).toFixed(2),
    ]);
  };
  addRow('noisy', before);
  for (const model of flags.model.split(','))
    addRow(
      `Limpid ${model}`,
      (await restored(real, model)).map((picture, i) => psnr(truth[i], picture)),
    );
  for (const strength of hasPython && flags.rivals ? [3, 5, 7] : []) {
    const calls = real.map((picture) => [
      { ...picture, data: Float32Array.from(picture.data, (level) => level / 255) },
    ]);
    const results = callPython('opencv_nl_means', calls, { strength });
    addRow(
      `OpenCV NL-means, strength ${strength}`,
      results.map((result, i) => score(truth[i], result)),
    );
  }
  console.log(`PolyU, ${real.length} pictures\n${table(rows)}`);
}

if (flags.part.includes('clean')) {
  const rows = [['clean set', 'pictures', 'least PSNR from itself', 'under 40 dB']];
  for (const set of ['train/gb82', 'train/skimage', 'eval/set12', 'eval/bsd68', 'eval/cbsd68']) {
    const clean = await readSet(flags.data, set);
    const distances = (await restored(clean, 'balanced')).map((picture, i) => psnr(clean[i], picture));
    rows.push([
      set,
      String(clean.length),
      Math.min(...distances).toFixed(1),
      String(distances.filter((decibels) => decibels < 40).length),
    ]);
  }
  console.log(table(rows));
}
