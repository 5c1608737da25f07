import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Option } from 'commander';
import type { Planar } from '../src/backends/shape.js';
import { psnrOfError } from '../src/image/metrics.js';
import { toPlanar } from '../src/image/planes.js';
import { restore } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { mapped } from '../src/training/simulator/arithmetic.js';
import { correlation, mean, meanSquaredError } from '../src/util/numbers.js';
import { bestBlurScore, listSet, psnrOf } from './data.js';
import type { Benchmark, Flags, Result } from './runner/benchmark.js';
import { HISTORIES } from './sets/forwarded.js';

interface HistoryFlags extends Flags {
  readonly each?: boolean;
}

/** The scores of a file as it came, restored, and under the best Gaussian blur. */
async function scoresOf(
  path: string,
  scoreOf: (result: Planar) => number,
  { each }: HistoryFlags,
): Promise<number[]> {
  const picture = await readImage(path);
  const { image, report } = await restore(picture, { backend: 'cpu' });
  const given = toPlanar(picture);
  const scores = [scoreOf(given), scoreOf(toPlanar(image)), bestBlurScore(given, scoreOf)];
  if (each)
    console.log(
      basename(path),
      ...scores.map((score) => score.toFixed(2)),
      report.steps.map(({ found }) => found).join('; '),
    );
  return scores;
}

function rowOf(label: string, scores: readonly number[][]): string[] {
  const gains = scores.map(([before, after]) => after - before);
  const figures = [
    mean(scores.map(([before]) => before)),
    mean(gains),
    Math.min(...gains),
    mean(scores.map(([before, , blurred]) => blurred - before)),
  ];
  return [label, ...figures.map((figure) => figure.toFixed(2))];
}

async function gains(flags: HistoryFlags): Promise<Result> {
  const rows = [['history', 'as it came', 'gain', 'least gain', 'gain of the best Gaussian blur']];
  for (const [name, { label }] of Object.entries(HISTORIES)) {
    const scores: number[][] = [];
    for (const path of listSet(flags.data, 'eval/forwarded', new RegExp(`^${name}_\\d+\\.`))) {
      const own = path.replace(/\.\w+$/, '_truth.png');
      const original = join(flags.data as string, 'eval/cbsd68', `${/_(\d+)\.\w+$/.exec(path)?.[1]}.png`);
      const truth = toPlanar(await readImage(existsSync(own) ? own : original));
      scores.push(await scoresOf(path, (result) => psnrOf(result, truth), flags));
    }
    rows.push(rowOf(label, scores));
  }
  return { rows };
}

function channelMean(picture: Planar): Planar {
  const { width, height, planes, data } = picture;
  const area = width * height;
  return mapped({ width, height, planes: 1, data: data.subarray(0, area) }, (_, i) => {
    let sum = 0;
    for (let plane = 0; plane < planes; plane++) sum += data[plane * area + i];
    return sum / planes;
  });
}

/** A shot and its truth were exported with their own contrast, so a gain and an offset are fitted by least squares. */
function fittedScore(result: Planar, truth: Planar): number {
  const centre = mean(truth.data);
  const variance = meanSquaredError(
    truth.data,
    truth.data.map(() => centre),
  );
  return psnrOfError(variance * (1 - correlation(channelMean(result).data, truth.data) ** 2));
}

async function fluorescence(flags: HistoryFlags): Promise<Result> {
  const scores: number[][] = [];
  for (const path of listSet(flags.data, 'eval/fluorescence', /_real\./)) {
    const truth = channelMean(toPlanar(await readImage(path.replace('_real.', '_mean.'))));
    scores.push(await scoresOf(path, (result) => fittedScore(result, truth), flags));
  }
  return {
    rows: [
      ['set', 'as it came', 'gain', 'least gain', 'gain of the best Gaussian blur'],
      rowOf('fluorescence', scores),
    ],
  };
}

export const historiesBenchmark: Benchmark<HistoryFlags> = {
  summary: 'restore on pictures that were saved again and again, and on exports from microscopes',
  options: [new Option('--each', "also print each picture's scores and findings")],
  parts: {
    forwarded: { page: 'performance.md', run: gains },
    fluorescence: { page: 'performance.md', run: fluorescence },
  },
};
