// Köhler and others' shots from a shaken camera, restored with no option.
import { basename } from 'node:path';
import { Option } from 'commander';
import * as own from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { mean, total } from '../src/util/numbers.js';
import { alignedScore } from '../testbed/aligned.js';
import { importBuild, OTHER_BUILD } from './builds.js';
import { listSet } from './data.js';
import type { Benchmark, Flags, Result } from './runner/benchmark.js';

interface ShakeFlags extends Flags {
  readonly each?: boolean;
  readonly other?: string;
}

async function real({ data, each, other }: ShakeFlags): Promise<Result> {
  const otherBuild = other === undefined ? undefined : await importBuild(other);
  const shots = [];
  for (const path of listSet(data, 'eval/koehler', /_\d+\.png$/)) {
    const shot = await readImage(path);
    const truth = await readImage(path.replace(/_\d+\.png$/, '_truth.jpg'));
    const { image, report } = await own.restore(shot, { backend: 'cpu' });
    const otherTime = (await otherBuild?.restore(shot, { backend: 'cpu' }))?.report.milliseconds ?? 0;
    const before = alignedScore(truth, shot);
    const gain = alignedScore(truth, image) - before;
    const times = [report.milliseconds, otherTime].map((time) => time.toFixed(0));
    if (each)
      console.log(
        basename(path),
        gain.toFixed(2),
        ...times,
        report.blur?.transfer,
        report.steps.map(({ found }) => found).join('; '),
      );
    shots.push({ before, gain, time: report.milliseconds, otherTime });
  }
  const gains = shots.map(({ gain }) => gain);
  const figures = [mean(shots.map(({ before }) => before)), mean(gains), Math.min(...gains)];
  const ratio = total(shots.map(({ time }) => time)) / total(shots.map(({ otherTime }) => otherTime));
  return {
    rows: [
      ['', 'blurred', 'gain', 'least gain'],
      [`${shots.length} shots of 800x800`, ...figures.map((figure) => figure.toFixed(2))],
    ],
    notes: otherBuild ? [`That took ${ratio.toFixed(2)} times as long as the other build.`] : [],
  };
}

export const shakeBenchmark: Benchmark<ShakeFlags> = {
  summary: 'restore on real camera shake',
  options: [new Option('--each', "also print each picture's gain, times and findings"), OTHER_BUILD],
  parts: { real: { page: 'performance.md', run: real } },
};
