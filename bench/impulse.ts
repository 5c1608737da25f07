import { Option } from 'commander';
import sharp from 'sharp';
import { type DenoiseOptions, denoise, type Picture, psnr } from '../src/index.js';
import { mean } from '../src/util/numbers.js';
import { withImpulses } from '../testbed/impulses.js';
import { readSet } from './data.js';
import { type Benchmark, type Flags, positiveNumber, type Result } from './runner/benchmark.js';
import { plainTable } from './runner/run.js';

type Method = (picture: Picture) => Promise<Picture>;

const limpid =
  (options: DenoiseOptions): Method =>
  async (picture) =>
    (await denoise(picture, { model: 'mrf-l1', ...options })).image;

/** Median filters of these sizes, one after another. */
const medians =
  (...sizes: number[]): Method =>
  async (picture) => {
    let { data } = picture;
    const raw = { width: picture.width, height: picture.height, channels: 1 as const };
    for (const size of sizes)
      data = await sharp(data, { raw }).median(size).toColourspace('b-w').raw().toBuffer();
    return { ...picture, data };
  };

const MEDIAN_FILTERS = {
  '3x3': medians(3),
  '3x3, twice': medians(3, 3),
  '3x3, three times': medians(3, 3, 3),
  '5x5': medians(5),
  '7x7': medians(7),
};

async function quality({ data, density }: Flags & { density: number }): Promise<Result> {
  const clean = await readSet(data, 'eval/bsd68');
  const noisy = clean.map((picture, i) => withImpulses(picture, density, i));
  const measure = async (methods: Record<string, Method>) => {
    const results = [];
    for (const [name, method] of Object.entries(methods)) {
      const scores: number[] = [];
      const started = performance.now();
      for (const [i, picture] of noisy.entries()) scores.push(psnr(clean[i], await method(picture)));
      results.push({
        name,
        decibels: mean(scores),
        milliseconds: (performance.now() - started) / noisy.length,
      });
    }
    return results;
  };
  const { lambda } = (await denoise(noisy[0], { model: 'mrf-l1' })).report;
  const ours = await measure({
    '`mrf-l1`': limpid({}),
    '`mrf-l1` with one weight for all samples': limpid({ lambda }),
  });
  const filters = await measure(MEDIAN_FILTERS);
  const [best] = filters.toSorted((a, b) => b.decibels - a.decibels);
  const details = [...ours, ...filters].map(({ name, decibels, milliseconds }) => [
    name,
    decibels.toFixed(2),
    milliseconds.toFixed(0),
  ]);
  return {
    rows: [
      ['', 'PSNR'],
      ...ours.map(({ name, decibels }) => [name, decibels.toFixed(2)]),
      [`the best median filter: ${best.name}`, best.decibels.toFixed(2)],
    ],
    notes: [`\n${plainTable([['with every median filter', 'PSNR', 'ms a picture'], ...details])}`],
  };
}

export const impulseBenchmark: Benchmark<{ density: number }> = {
  summary: 'salt and pepper, beside median filters',
  variations: [
    new Option('--density <share>', 'the share of samples that are hit')
      .argParser(positiveNumber)
      .default(0.25),
  ],
  parts: { quality: { page: 'performance.md', run: quality } },
};
