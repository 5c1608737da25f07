// The default denoiser's time beside another build's, in one run: npm run bench:against -- OTHER/dist/node/index.js
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import sharp from 'sharp';
import { withNoise } from '../src/image/synthetic.js';
import { denoise } from '../src/index.js';
import { QUALITIES } from '../src/models/network/weights.js';
import { median, range } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';

if (!process.argv[2]) throw new Error("Give the other build's dist/node/index.js");
const other: { denoise: typeof denoise } = await import(pathToFileURL(resolve(process.argv[2])).href);
const rows = [['2 MP of', 'quality', 'other build, ms', 'this one, ms', 'times quicker']];
for (const space of ['srgb', 'b-w']) {
  const { data, info } = await sharp('images/cat.png')
    .resize(1732, 1155)
    .toColourspace(space)
    .raw()
    .toBuffer({ resolveWithObject: true });
  const floats = withNoise({ ...info, data }, 20, 1);
  const noisy = { ...floats, data: Uint8ClampedArray.from(floats.data, (value) => 255 * value) };
  for (const quality of QUALITIES) {
    const times: number[][] = [[], []];
    for (const _ of range(quality === 'balanced' ? 5 : 3))
      for (const [i, task] of [other.denoise, denoise].entries())
        times[i].push((await task(noisy, { quality, backend: 'cpu' })).report.milliseconds);
    const [theirs, ours] = times.map(median);
    rows.push([
      space === 'srgb' ? 'colour' : 'grey',
      quality,
      theirs.toFixed(0),
      ours.toFixed(0),
      (theirs / ours).toFixed(2),
    ]);
  }
}
console.log(table(rows));
