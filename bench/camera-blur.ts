// Deblurring of a camera's pictures, with the PSF and without: npm run bench:camera-blur -- --data DIR
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { deblur, estimatePsf, type Picture, psnr } from '../src/index.js';
import { readImage, readPsf } from '../src/node/index.js';
import { mean, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { table } from '../src/util/table.js';
import { enlargedCat, readSet, shiftedScore } from './data.js';
import { shake, shoot } from './shots.js';

const { values: flags } = parseArgs({
  options: { data: { type: 'string' }, part: { type: 'string', default: 'camera,levin,sharp,time' } },
});
const backend = 'cpu';

/** Each shot of a folder, by the names of its three files. */
function shotsIn(set: string, pattern: RegExp, others: (name: string) => [truth: string, psf: string]) {
  if (!flags.data)
    throw new Error('Give the data folder as --data DIR; docs/performance.md says what goes in it');
  const folder = join(flags.data, set);
  const names = readdirSync(folder).filter((name) => pattern.test(name));
  return Promise.all(
    names.sort().map(async (name) => {
      const [shot, truth, psf] = [name, ...others(name)].map((file) => join(folder, file));
      return { name, shot: await readImage(shot), truth: await readImage(truth), psf: await readPsf(psf) };
    }),
  );
}

/** The blurred picture's score, that with the PSF, and the gain with nothing given. */
async function scoresOf(
  shots: Awaited<ReturnType<typeof shotsIn>>,
  score: (a: Picture, b: Picture) => number,
): Promise<number[][]> {
  const scores = [];
  for (const { shot, truth, psf } of shots) {
    const [given, blind] = [await deblur(shot, { psf, backend }), await deblur(shot, { backend })];
    const found = shiftedScore(truth, blind.image);
    scores.push([score(truth, shot), score(truth, given.image), found, found - shiftedScore(truth, shot)]);
  }
  return scores;
}

const HEADINGS = ['blurred', 'PSF given', 'nothing given', 'its gain', 'least gain'];
const rowOf = (name: string, scores: number[][]): string[] => [
  name,
  ...[
    ...range(4).map((i) => mean(scores.map((row) => row[i]))),
    Math.min(...scores.map((row) => row[3])),
  ].map((value) => value.toFixed(2)),
];

const PARTS: Record<string, () => Promise<string[][]>> = {
  async camera() {
    const shots = await shotsIn('eval/camera-blur', /\d\.(png|jpg)$/, (name) => [
      name.replace(/\..*/, '_truth.png'),
      name.replace(/\..*/, '_psf.txt'),
    ]);
    const scores = await scoresOf(shots, psnr);
    const groups = ['shake', 'night', 'soft', 'defocus'].map((group) =>
      rowOf(
        group,
        scores.filter((_, i) => shots[i].name.startsWith(group)),
      ),
    );
    return [['camera blur', ...HEADINGS], ...groups, rowOf('all', scores)];
  },

  async levin() {
    const shots = await shotsIn('eval/levin', /_blurred/, (name) => [
      name.replace('blurred', 'sharp'),
      `psf${name.slice(8, 10)}.txt`,
    ]);
    return [['real shakes', ...HEADINGS], rowOf('Levin and others', await scoresOf(shots, shiftedScore))];
  },

  async sharp() {
    const scores: number[] = [];
    for (const picture of await readSet(flags.data, 'eval/cbsd68'))
      scores.push(psnr(picture, (await deblur(picture, { backend })).image));
    const changed = scores.filter(Number.isFinite);
    return [
      ['sharp pictures', 'changed', 'their PSNR from themselves'],
      [
        `CBSD68, ${scores.length}`,
        String(changed.length),
        changed.map((value) => value.toFixed(1)).join(' '),
      ],
    ];
  },

  async time() {
    const [random, rows] = [new Random(1), [['estimating a PSF', 'ms', 'deblurrings of 1 MP']]];
    const psf = shake(25, random);
    const shotOf = async (width: number, height: number) =>
      (await shoot(await enlargedCat(width, height), { psf }, random)).shot;
    const megapixel = await shotOf(1180, 890);
    await deblur(megapixel, { backend });
    const unit = (await deblur(megapixel, { psf, backend })).report.milliseconds;
    for (const shot of [megapixel, await shotOf(4000, 3000)]) {
      const started = performance.now();
      await estimatePsf(shot, { backend });
      const taken = performance.now() - started;
      rows.push([`${shot.width}x${shot.height}`, taken.toFixed(0), (taken / unit).toFixed(1)]);
    }
    return rows;
  },
};
for (const part of flags.part.split(',')) console.log(`${table(await PARTS[part]())}\n`);
