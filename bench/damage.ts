// The default denoiser with no option, on real sensors and on JPEG, and on clean pictures, which it should leave alone.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import sharp from 'sharp';
import { toPlanar } from '../src/image/planes.js';
import { denoise, type Picture, psnr } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { softened } from '../src/training/damage/fields.js';
import { mean, meanSquaredError } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { crop, methodNamed, readSet, score } from './data.js';
import { callPython, hasPython } from './rivals/python.js';

const { values: flags } = parseArgs({
  options: {
    data: { type: 'string' },
    part: { type: 'string', default: 'sidd,fmd,polyu,classic5,cbsd68,cropped,clean' },
    model: { type: 'string', default: 'fast,balanced,best' },
    /** Every so many pictures of the large sets, for a quick look. */
    every: { type: 'string', default: '1' },
    rivals: { type: 'boolean' },
    each: { type: 'boolean' },
  },
});
const parts = flags.part.split(',');
const some = (pictures: Picture[]): Picture[] =>
  pictures.filter((_, i) => pictures.length < 20 || i % Number(flags.every) === 0);

async function scoresOf(
  damaged: readonly Picture[],
  truth: readonly Picture[],
  model: string,
): Promise<number[]> {
  const scores: number[] = [];
  for (const [i, picture] of damaged.entries()) {
    const { image, report } = await denoise(picture, { ...methodNamed(model), backend: 'cpu' });
    scores.push(psnr(truth[i], image));
    if (flags.each)
      console.log(
        i,
        psnr(truth[i], picture).toFixed(2),
        scores[i].toFixed(2),
        report.sigma?.toFixed(2),
        report.findings?.join(),
      );
  }
  return scores;
}

/** A Gaussian blur of the width that is best for this picture. */
function blurredScore(picture: Picture, truth: Picture): number {
  const [planar, { data }] = [toPlanar(picture), toPlanar(truth)];
  const errors = [0.4, 0.5, 0.7, 1, 1.4, 2, 2.8, 4].map((width) =>
    meanSquaredError(softened(planar, width).data, data),
  );
  return 10 * Math.log10(255 ** 2 / Math.min(...errors));
}

const rows = [['set', 'method', 'PSNR', 'mean gain', 'least gain']];

async function compare(set: string, damaged: readonly Picture[], truth: readonly Picture[]): Promise<void> {
  const before = damaged.map((picture, i) => psnr(truth[i], picture));
  const addRow = (method: string, after: readonly number[]): void => {
    const gains = after.map((decibels, i) => decibels - before[i]);
    rows.push([
      set,
      method,
      ...[mean(after), mean(gains), Math.min(...gains)].map((value) => value.toFixed(2)),
    ]);
  };
  for (const model of flags.model.split(','))
    addRow(`Limpid ${model}`, await scoresOf(damaged, truth, model));
  if (!flags.rivals) return;
  addRow('nothing', before);
  addRow(
    'Gaussian blur, best for each',
    damaged.map((picture, i) => blurredScore(picture, truth[i])),
  );
  for (const strength of hasPython && set === 'polyu' ? [3, 5, 7] : []) {
    const calls = damaged.map((picture) => [
      { ...picture, data: Float32Array.from(picture.data, (level) => level / 255) },
    ]);
    addRow(
      `OpenCV NL-means, strength ${strength}`,
      callPython('opencv_nl_means', calls, { strength }).map((result, i) => score(truth[i], result)),
    );
  }
}

/** Through a file as libjpeg writes it, with the standard tables and colour at 4:2:0. */
async function asJpegs(pictures: readonly Picture[], quality: number): Promise<Picture[]> {
  const [folder, results] = [mkdtempSync(join(tmpdir(), 'limpid-')), [] as Picture[]];
  for (const { width, height, channels, data } of pictures) {
    const raw = sharp(data, { raw: { width, height, channels: channels as 1 | 3 } });
    await raw
      .toColourspace(channels === 1 ? 'b-w' : 'srgb')
      .jpeg({ quality, chromaSubsampling: '4:2:0' })
      .toFile(join(folder, 'a.jpg'));
    results.push(await readImage(join(folder, 'a.jpg')));
  }
  rmSync(folder, { recursive: true });
  return results;
}

for (const set of ['sidd', 'fmd', 'polyu'].filter((name) => parts.includes(name))) {
  const [real, truth] = await Promise.all(
    [/_real\./, /_mean\./].map((names) => readSet(flags.data, `eval/${set}`, names)),
  );
  await compare(set, some(real), some(truth));
}
for (const [set, qualities] of Object.entries({ classic5: [10, 30], cbsd68: [10, 30, 75] })) {
  const clean = parts.includes(set) ? some(await readSet(flags.data, `eval/${set}`)) : undefined;
  for (const quality of qualities)
    if (clean) await compare(`${set}, quality ${quality}`, await asJpegs(clean, quality), clean);
}
if (parts.includes('cropped')) {
  const clean = some(await readSet(flags.data, 'eval/cbsd68'));
  const cut = (picture: Picture, i: number): Picture =>
    crop(picture, 1 + (i % 13), 1 + (i % 7), picture.width - 20, picture.height - 20);
  await compare(
    'cbsd68, quality 30, cropped with no file',
    (await asJpegs(clean, 30)).map(cut),
    clean.map(cut),
  );
}
if (rows.length > 1) console.log(table(rows));

if (parts.includes('clean')) {
  const spared = [['clean set', 'method', 'pictures', 'least PSNR from itself', 'under 40 dB']];
  for (const set of ['train/gb82', 'train/skimage', 'eval/set12', 'eval/bsd68', 'eval/cbsd68']) {
    const clean = some(await readSet(flags.data, set));
    const distances = await scoresOf(clean, clean, 'balanced');
    const under = distances.filter((decibels) => decibels < 40).length;
    spared.push([set, 'balanced', String(clean.length), Math.min(...distances).toFixed(1), String(under)]);
  }
  console.log(table(spared));
}
