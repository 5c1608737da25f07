// Enlarging, by the usual protocol: the PSNR of luma on the scale of 16-235, without a border as wide as the factor.
import { basename } from 'node:path';
import { Option } from 'commander';
import sharp from 'sharp';
import { denoise, type Picture, upscale } from '../src/index.js';
import { encodeImage, readImage } from '../src/node/index.js';
import { mean, median, range } from '../src/util/numbers.js';
import { lumaScore, resizedByLanczos } from '../testbed/enlarged.js';
import { crop } from '../testbed/pictures.js';
import { enlargedCat, grainyPhotograph, listSet } from './data.js';
import { type Cell, montage } from './montage.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

interface UpscaleFlags extends Flags {
  readonly each?: boolean;
}

const backend = 'cpu';

const SETS = [
  { label: 'Set5, 2x', folder: 'set5', scale: 2 },
  { label: 'Set14, 2x', folder: 'set14', scale: 2 },
  { label: 'Set5, 4x', folder: 'set5', scale: 4 },
  { label: 'Set14, 4x', folder: 'set14', scale: 4 },
  { label: 'Set14 from JPEG 40, 2x', folder: 'set14', scale: 2, quality: 40 },
  { label: 'real lenses (RealSR), 4x', folder: 'realsr', scale: 4 },
];

/** As libjpeg saves it, with the standard tables and colour at 4:2:0. */
async function asJpeg(picture: Picture, quality: number): Promise<Picture> {
  const { bytes } = await encodeImage(picture, 'png');
  const opened = picture.channels === 1 ? sharp(bytes).toColourspace('b-w') : sharp(bytes);
  return readImage(await opened.jpeg({ quality }).toBuffer());
}

async function quality({ data, each }: UpscaleFlags): Promise<Result> {
  const rows = [['', 'Lanczos', '`denoise`, then Lanczos', '`upscale`', 'its least gain over Lanczos']];
  for (const { label, folder, scale, quality: saved } of SETS) {
    const scores: number[][] = [];
    for (const path of listSet(data, `eval/upscale/${folder}`, new RegExp(`_x${scale}\\.png$`))) {
      const small = saved ? await asJpeg(await readImage(path), saved) : await readImage(path);
      const truth = await readImage(path.replace('.png', '_truth.png'));
      const { image, report } = await upscale(small, { scale, backend });
      const denoised = (await denoise(small, { backend })).image;
      const results = [await resizedByLanczos(small, truth), await resizedByLanczos(denoised, truth), image];
      const own = results.map((result) => lumaScore(truth, result, scale));
      if (each)
        console.log(
          basename(path),
          ...own.map((score) => score.toFixed(2)),
          ...report.steps.map(({ found }) => found),
        );
      scores.push(own);
    }
    const means = range(3).map((i) => mean(scores.map((own) => own[i])));
    const least = Math.min(...scores.map(([plain, , ours]) => ours - plain));
    rows.push([label, ...[...means, least].map((figure) => figure.toFixed(2))]);
  }
  return { rows };
}

async function time(flags: Flags): Promise<Result> {
  const [width, height] = [1200, 840].map((side) => scaled(flags, side));
  const large = await grainyPhotograph(2 * width, 2 * height);
  const noisy = await grainyPhotograph(width, height);
  const jpeg = await asJpeg(await enlargedCat(width, height), 40);
  const calls = {
    '`denoise`, 4 MP': () => denoise(large, { backend }),
    '`upscale`, 1 MP with noise to 4 MP': () => upscale(noisy, { backend }),
    'the same with `blur: false`': () => upscale(noisy, { backend, blur: false }),
    'a JPEG of quality 40, with `blur: false`': () => upscale(jpeg, { backend, blur: false }),
  };
  const times = Object.keys(calls).map((): number[] => []);
  for (const _ of range(3))
    for (const [i, call] of Object.values(calls).entries()) times[i].push((await call()).report.milliseconds);
  const medians = times.map((each) => median(each));
  return {
    rows: [
      ['', 'ms', 'against the first'],
      ...Object.keys(calls).map((label, i) => [
        label,
        medians[i].toFixed(0),
        (medians[i] / medians[0]).toFixed(2),
      ]),
    ],
  };
}

/** The manual's picture: a photograph from a JPEG, and print. */
async function figure(): Promise<Result> {
  const cases = [
    { name: 'camera', left: 170, top: 70, saved: 50 },
    { name: 'text', left: 0, top: 0 },
  ];
  const rows: Cell[][] = [];
  for (const { name, left, top, saved } of cases) {
    const truth = crop(await readImage(`images/${name}.png`), left, top, 240, 160);
    const shrunk = await resizedByLanczos(truth, { width: 120, height: 80 });
    const small = saved ? await asJpeg(shrunk, saved) : shrunk;
    const scored = (label: string, image: Picture): Cell => [
      `${label}, ${lumaScore(truth, image, 2).toFixed(1)} dB`,
      image,
    ];
    rows.push([
      scored(saved ? `Lanczos, from JPEG ${saved}` : 'Lanczos', await resizedByLanczos(small, truth)),
      scored('Limpid', (await upscale(small, { backend })).image),
      ['the original', truth],
    ]);
  }
  return { images: { 'upscale.jpg': await montage(rows, 2) } };
}

export const upscaleBenchmark: Benchmark<UpscaleFlags> = {
  summary: 'enlarging, beside Lanczos',
  options: [new Option('--each', "also print each picture's scores and findings")],
  parts: {
    quality: { page: 'performance.md', run: quality },
    time: { page: 'performance.md', run: time },
    figure: { run: figure },
  },
};
