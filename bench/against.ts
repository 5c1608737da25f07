// The default tasks beside another build, in one run: npm run bench:against -- OTHER/dist/node/index.js [MEGAPIXELS]
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import sharp from 'sharp';
import { withChannels } from '../src/image/channels.js';
import * as own from '../src/index.js';
import { median, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { table } from '../src/util/table.js';
import { enlargedCat, grainyPhotograph, maskOf } from './data.js';

const [path, megapixels = '12'] = process.argv.slice(2);
if (!path) throw new Error("Give the other build's dist/node/index.js");
const other: typeof own = await import(pathToFileURL(resolve(path)).href);
const width = Math.round(Math.sqrt((4e6 * Number(megapixels)) / 3));
const [height, random, backend] = [Math.round(0.75 * width), new Random(1), 'cpu' as const];

const noisy = await grainyPhotograph(width, height);
const kernel = {
  width: 13,
  height: 9,
  kernel: range(117).map((i) => Number(Math.round(8 - (2 * (i % 13)) / 3) === Math.floor(i / 13))),
};
const scene = await enlargedCat(width, height);
const shaken = await sharp(scene.data, { raw: { width, height, channels: 3 } })
  .convolve(kernel)
  .raw()
  .toBuffer();
const blurred = { ...noisy, data: noisy.data.map((level, i) => shaken[i] + (level - scene.data[i]) / 4) };
const psf = { ...kernel, data: kernel.kernel };
// Inpainting takes too long in the other build at full size.
const holed = await enlargedCat(800, 600);
const mask = maskOf(holed, () => random.chance(0.8));

type Call = (tasks: typeof own) => Promise<{ report: own.Report }>;
const CASES: [name: string, rounds: number, ours: Call, theirs?: Call][] = [
  ['denoise, colour', 3, (tasks) => tasks.denoise(noisy, { backend })],
  ['denoise, grey', 3, (tasks) => tasks.denoise(withChannels(noisy, [1]), { backend })],
  ...(['linear', 'srgb'] as const).map((transfer): (typeof CASES)[number] => [
    `deblur, colour, ${transfer === 'linear' ? 'stored values' : "the camera's model"}`,
    1,
    (tasks) => tasks.deblur(blurred, { psf, transfer, backend }),
    (tasks) => tasks.deblur(blurred, { psf, backend }),
  ]),
  ['inpaint 80% of 800x600, colour', 1, (tasks) => tasks.inpaint(holed, { mask, backend })],
  ['inpaint 80% of 800x600, grey', 3, (tasks) => tasks.inpaint(withChannels(holed, [1]), { mask, backend })],
];
const rows = [[`${width}x${height}`, 'other build, s', 'this one, s', 'times quicker']];
for (const [name, rounds, ours, theirs = ours] of CASES) {
  const times: number[][] = [[], []];
  for (const _ of range(rounds)) {
    times[0].push((await theirs(other)).report.milliseconds / 1000);
    times[1].push((await ours(own)).report.milliseconds / 1000);
  }
  const [before, now] = times.map(median);
  rows.push([name, before.toFixed(1), now.toFixed(1), (before / now).toFixed(2)]);
}
console.log(table(rows));
