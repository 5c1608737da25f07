import { basename, join } from 'node:path';
import { Option } from 'commander';
import { holesOf } from '../src/image/mask.js';
import { inpaint } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { mean, median, range } from '../src/util/numbers.js';
import { crop, maskOf } from '../testbed/pictures.js';
import { detailIn, layoutIn } from '../testbed/scores.js';
import { grainyPhotograph, listSet, meanMilliseconds } from './data.js';
import { montage } from './montage.js';
import { fillByAll, fillByLimpid, type HoleCase, montageRows } from './rivals/hole-fillers.js';
import { needs } from './rivals/installed.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

const ROWS_IN_A_MONTAGE = 4;

async function quality({ data, montages }: Flags & { montages?: boolean }): Promise<Result> {
  const cases: HoleCase[] = [];
  for (const path of listSet(data, 'eval/holes')) {
    const truth = await readImage(join(data as string, 'eval/cbsd68', basename(path)));
    const mask = await readImage(path);
    cases.push({ truth, mask: { ...mask, channels: 1, data: holesOf(mask, truth) } });
  }
  const fills = await fillByAll(cases);
  const images: Record<string, Uint8Array> = {};
  const pictures = montages ? montageRows(cases, fills, 320) : [];
  for (let n = 0; pictures.length > 0; n++)
    images[`holes-${n}.jpg`] = await montage(pictures.splice(0, ROWS_IN_A_MONTAGE));
  const rows = [...fills, await fillByLimpid(cases, 'mrf')].map(({ name, results }) => {
    const detail = cases.map(
      ({ truth, mask }, i) => detailIn(results[i].image, mask.data) / detailIn(truth, mask.data),
    );
    const layout = cases.map(({ truth, mask }, i) => layoutIn(truth, results[i].image, mask.data));
    return [name, median(detail).toFixed(2), mean(layout).toFixed(2), meanMilliseconds(results).toFixed(0)];
  });
  return { rows: [['', 'detail', 'layout', 'ms a picture'], ...rows], images };
}

/** A hole should cost about the same in a picture of any size. */
async function size(flags: Flags): Promise<Result> {
  const large = await grainyPhotograph(scaled(flags, 6000), scaled(flags, 4000));
  const width = scaled(flags, 1732);
  const height = scaled(flags, 1154);
  const middle = crop(large, (large.width - width) >> 1, (large.height - height) >> 1, width, height);
  const radius = scaled(flags, 150, 8);
  const rows = [[`a hole of ${2 * radius} pixels`, 'ms']];
  for (const picture of [middle, large]) {
    const mask = maskOf(
      picture,
      (x, y) => Math.hypot(x - picture.width / 2, y - picture.height / 2) < radius,
    );
    const times = [];
    for (const _ of range(5))
      times.push((await inpaint(picture, { mask, backend: 'cpu' })).report.milliseconds);
    rows.push([`in ${picture.width}x${picture.height}`, median(times).toFixed(0)]);
  }
  return { rows };
}

export const holesBenchmark: Benchmark<{ montages?: boolean }> = {
  summary: "inpainting of wide holes, beside G'MIC and OpenCV",
  options: [new Option('--montages', 'also save the fills side by side, to look at').conflicts('write')],
  parts: {
    quality: { page: 'performance.md', lacks: needs("G'MIC", 'OpenCV'), run: quality },
    size: { run: size },
  },
};
