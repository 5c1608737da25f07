// Salt and pepper on BSD68, beside median filters.
import { parseArgs } from 'node:util';
import sharp from 'sharp';
import { withImpulses } from '../src/image/synthetic.js';
import { type DenoiseOptions, denoise, type Picture, psnr } from '../src/index.js';
import { mean } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { readSet } from './data.js';

const { values: flags } = parseArgs({
  options: { data: { type: 'string' }, density: { type: 'string', default: '0.25' } },
});
const clean = await readSet(flags.data, 'eval/bsd68');
const noisy = clean.map((picture, i) => withImpulses(picture, Number(flags.density), i));

const limpid =
  (options: DenoiseOptions) =>
  async (picture: Picture): Promise<Picture> =>
    (await denoise(picture, { model: 'mrf-l1', ...options })).image;
const median =
  (...sizes: number[]) =>
  async (picture: Picture): Promise<Picture> => {
    let { data } = picture;
    const raw = { width: picture.width, height: picture.height, channels: 1 as const };
    for (const size of sizes)
      data = await sharp(data, { raw }).median(size).toColourspace('b-w').raw().toBuffer();
    return { ...picture, data };
  };
const METHODS = {
  'Limpid mrf-l1': limpid({}),
  'Limpid mrf-l1, one weight for all samples': limpid({
    lambda: (await denoise(noisy[0], { model: 'mrf-l1' })).report.lambda,
  }),
  'median 3x3': median(3),
  'median 3x3, twice': median(3, 3),
  'median 3x3, three times': median(3, 3, 3),
  'median 5x5': median(5),
  'median 7x7': median(7),
};
const rows = [['method', 'PSNR', 'ms a picture']];
for (const [name, method] of Object.entries(METHODS)) {
  const [scores, started] = [[] as number[], performance.now()];
  for (const [i, picture] of noisy.entries()) scores.push(psnr(clean[i], await method(picture)));
  rows.push([name, mean(scores).toFixed(2), ((performance.now() - started) / noisy.length).toFixed(0)]);
}
console.log(table(rows));
