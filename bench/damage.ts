import { Option } from 'commander';
import sharp from 'sharp';
import { toPlanar } from '../src/image/planes.js';
import { denoise, type Picture, psnr } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { mean } from '../src/util/numbers.js';
import { crop } from '../testbed/pictures.js';
import { bestBlurScore, methodNamed, psnrOf, readSet, score } from './data.js';
import { isInstalled, needs } from './rivals/installed.js';
import { callPython } from './rivals/python.js';
import { type Benchmark, type Flags, listOf, type Result, wholeNumber } from './runner/benchmark.js';

interface DamageFlags extends Flags {
  readonly set: readonly string[];
  readonly model: readonly string[];
  readonly every: number;
  readonly each?: boolean;
}

interface Pairs {
  readonly damaged: readonly Picture[];
  readonly truth: readonly Picture[];
}

type Loader = (flags: DamageFlags) => Promise<Pairs>;

/** Sets with fewer pictures than this are never thinned by `--every`. */
const SMALL_SET = 20;

async function readSome({ data, every }: DamageFlags, set: string, names?: RegExp): Promise<Picture[]> {
  const pictures = await readSet(data, set, names);
  return pictures.filter((_, i) => pictures.length < SMALL_SET || i % every === 0);
}

const realNoise =
  (set: string): Loader =>
  async (flags) => ({
    damaged: await readSome(flags, set, /_real\./),
    truth: await readSome(flags, set, /_mean\./),
  });

/** Through a file as libjpeg writes it, with the standard tables and colour at 4:2:0. */
const compressed =
  (set: string, quality: number): Loader =>
  async (flags) => {
    const truth = await readSome(flags, set);
    const damaged: Picture[] = [];
    for (const { width, height, channels, data } of truth) {
      const file = await sharp(data, { raw: { width, height, channels: channels as 1 | 3 } })
        .toColourspace(channels === 1 ? 'b-w' : 'srgb')
        .jpeg({ quality, chromaSubsampling: '4:2:0' })
        .toBuffer();
      damaged.push(await readImage(file));
    }
    return { damaged, truth };
  };

/** A crop loses the file's quantisation tables, and shifts the grid of its blocks. */
const cropped: Loader = async (flags) => {
  const { damaged, truth } = await compressed('eval/cbsd68', 30)(flags);
  const cut = (picture: Picture, i: number): Picture =>
    crop(picture, 1 + (i % 13), 1 + (i % 7), picture.width - 20, picture.height - 20);
  return { damaged: damaged.map(cut), truth: truth.map(cut) };
};

const CASES: [set: string, label: string, load: Loader][] = [
  ['sidd', 'smartphones (SIDD)', realNoise('eval/sidd')],
  ['fmd', 'confocal microscopes (FMD)', realNoise('eval/fmd')],
  ['polyu', 'cameras (PolyU)', realNoise('eval/polyu')],
  ['classic5', 'Classic5, quality 10', compressed('eval/classic5', 10)],
  ['classic5', 'Classic5, quality 30', compressed('eval/classic5', 30)],
  ['cbsd68', 'CBSD68, quality 10', compressed('eval/cbsd68', 10)],
  ['cbsd68', 'CBSD68, quality 30', compressed('eval/cbsd68', 30)],
  ['cropped', 'the same, cropped and with no file', cropped],
  ['cbsd68', 'CBSD68, quality 75', compressed('eval/cbsd68', 75)],
];
const SETS = [...new Set(CASES.map(([set]) => set))];
const chosenCases = (flags: DamageFlags): typeof CASES => CASES.filter(([set]) => flags.set.includes(set));

async function scoresOf({ damaged, truth }: Pairs, model: string, { each }: DamageFlags): Promise<number[]> {
  const scores: number[] = [];
  for (const [i, picture] of damaged.entries()) {
    const { image, report } = await denoise(picture, { ...methodNamed(model), backend: 'cpu' });
    scores.push(psnr(truth[i], image));
    const figures = [psnr(truth[i], picture), scores[i], report.sigma].map((value) => value?.toFixed(2));
    if (each) console.log(i, ...figures, report.findings?.join());
  }
  return scores;
}

async function quality(flags: DamageFlags): Promise<Result> {
  const main = flags.model.includes('balanced') ? 'balanced' : flags.model[0];
  const rows = [
    ['PSNR', 'as it came', ...flags.model.map((model) => `\`${model}\``), `least gain, \`${main}\``],
  ];
  for (const [, label, load] of chosenCases(flags)) {
    const pairs = await load(flags);
    const before = pairs.damaged.map((picture, i) => psnr(pairs.truth[i], picture));
    const after: number[][] = [];
    for (const model of flags.model) after.push(await scoresOf(pairs, model, flags));
    const gains = after[flags.model.indexOf(main)].map((decibels, i) => decibels - before[i]);
    const figures = [mean(before), ...after.map(mean), Math.min(...gains)];
    rows.push([label, ...figures.map((value) => value.toFixed(2))]);
  }
  return { rows };
}

async function rivals(flags: DamageFlags): Promise<Result> {
  const rows = [['set', 'method', 'PSNR']];
  for (const [set, label, load] of chosenCases(flags)) {
    const { damaged, truth } = await load(flags);
    const blurred = damaged.map((picture, i) =>
      bestBlurScore(toPlanar(picture), (blurred) => psnrOf(blurred, toPlanar(truth[i]))),
    );
    rows.push([label, 'Gaussian blur, best for each', mean(blurred).toFixed(2)]);
    if (set !== 'polyu' || !isInstalled('OpenCV')) continue;
    const calls = damaged.map((picture) => [
      { ...picture, data: Float32Array.from(picture.data, (level) => level / 255) },
    ]);
    for (const strength of [3, 5, 7]) {
      const scores = callPython('opencv_nl_means', calls, { strength }).map((result, i) =>
        score(truth[i], result),
      );
      rows.push([label, `OpenCV NL-means, strength ${strength}`, mean(scores).toFixed(2)]);
    }
  }
  return { rows };
}

/** Clean pictures should be left alone. */
async function clean(flags: DamageFlags): Promise<Result> {
  const rows: (string | number)[][] = [['clean set', 'pictures', 'least PSNR from itself', 'under 40 dB']];
  for (const set of ['train/gb82', 'train/skimage', 'eval/set12', 'eval/bsd68', 'eval/cbsd68']) {
    const truth = await readSome(flags, set);
    const scores = await scoresOf({ damaged: truth, truth }, 'balanced', flags);
    const changed = scores.filter((decibels) => decibels < 40);
    rows.push([set, truth.length, Math.min(...scores).toFixed(1), changed.length]);
  }
  return { rows };
}

export const damageBenchmark: Benchmark<DamageFlags> = {
  summary: 'the default denoiser on real sensors, on JPEG and on clean pictures',
  options: [new Option('--each', "also print each picture's scores and findings")],
  variations: [
    new Option('--set <names>', 'the damaged sets').argParser(listOf(SETS)).default(SETS),
    new Option('--model <names>', 'qualities or models')
      .argParser((text) => text.split(','))
      .default(['fast', 'balanced', 'best']),
    new Option('--every <n>', 'take every nth picture of the large sets').argParser(wholeNumber).default(1),
  ],
  parts: {
    quality: { page: 'performance.md', run: quality },
    clean: { run: clean },
    rivals: { isOptional: true, lacks: needs('OpenCV'), run: rivals },
  },
};
