// Deconvolution in three dimensions: beside Richardson and Lucy's method, and from file to file.
import { join } from 'node:path';
import { Option } from 'commander';
import { eachVoxel, voxelCount } from '../src/backends/extent.js';
import type { Volume } from '../src/image/volume.js';
import { deblur, type Picture } from '../src/index.js';
import { readPsf, readVolume, writeVolume } from '../src/node/index.js';
import type { VolumePsfArray } from '../src/psf/volume.js';
import { extremesOf, mean, total } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { imaged, type Microscope, opticsFor, psfOf, volumeScore } from '../testbed/specimens.js';
import { folderOf } from './data.js';
import { type Cell, montage } from './montage.js';
import { needs } from './rivals/installed.js';
import { callPython } from './rivals/python.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';
import { inChildProcess } from './runner/child.js';
import { withScratchFolder } from './scratch.js';

interface VolumesFlags extends Flags {
  readonly stack?: string;
}

interface Case {
  readonly label: string;
  readonly stack: Volume;
  readonly psf: VolumePsfArray;
  readonly truth: Volume;
}

const backend = 'cpu';

async function readCase(label: string, [stack, psf, truth]: readonly string[]): Promise<Case> {
  return {
    label,
    stack: await readVolume(stack),
    psf: (await readPsf(psf)) as VolumePsfArray,
    truth: await readVolume(truth),
  };
}

async function* casesFor({ data, stack }: VolumesFlags): AsyncGenerator<Case> {
  if (stack) {
    yield await readCase(
      stack,
      ['input', 'psf', 'truth'].map((name) => join(stack, `${name}.tif`)),
    );
    return;
  }
  const bars = await readCase(
    "EPFL's bars",
    ['data', 'kernel', 'actual'].map((name) => join(folderOf(data, 'eval/stacks'), `bars_${name}.tif`)),
  );
  // The set's truth is on a scale of its own.
  const gain = mean(bars.stack.data) / mean(bars.truth.data);
  yield {
    ...bars,
    truth: { ...bars.truth, data: Float32Array.from(bars.truth.data, (value) => gain * value) },
  };
  for (const [microscope, photons] of [
    ['widefield', 30],
    ['widefield', 300],
    ['confocal', 100],
  ] as [Microscope, number][]) {
    const made = await imaged({ width: 80, height: 80, depth: 28 }, microscope, photons, new Random(photons));
    yield { label: `${microscope}, ${photons} photons`, ...made, psf: psfOf(microscope) };
  }
}

async function quality(flags: VolumesFlags): Promise<Result> {
  const rows = [
    [
      '',
      'as it came',
      'Richardson-Lucy',
      'its iterations',
      'its seconds',
      'Limpid',
      'iterations',
      'seconds',
      'change of the sum',
    ],
  ];
  for await (const { label, stack, psf, truth } of casesFor(flags)) {
    const asArray = ({ width, height, depth, data }: VolumePsfArray) => ({
      width: height,
      height: depth,
      channels: width,
      data,
    });
    const [rival] = callPython('richardson_lucy', [[stack, psf, truth].map(asArray)]);
    const { image, report } = await deblur(stack, { psf, backend });
    const scoreOf = (data: ArrayLike<number>): string => volumeScore(truth.data, data).toFixed(2);
    rows.push([
      label,
      scoreOf(stack.data),
      scoreOf(rival.data.subarray(1)),
      String(rival.data[0]),
      rival.seconds.toFixed(2),
      scoreOf(image.data),
      String(report.iterations),
      (report.milliseconds / 1000).toFixed(2),
      `${(100 * (total(image.data) / total(stack.data) - 1)).toFixed(1)}%`,
    ]);
  }
  return { rows };
}

const measureFile = inChildProcess(async ({ input, output }: { input: string; output: string }) => {
  const started = performance.now();
  const { image, report } = await deblur(await readVolume(input), { psf: opticsFor('widefield'), backend });
  await writeVolume(output, image);
  const seconds = (performance.now() - started) / 1000;
  const nanoseconds = Math.round((1e9 * seconds) / voxelCount(image));
  return [
    report.tiles ?? 0,
    report.iterations,
    seconds.toFixed(1),
    nanoseconds,
    Math.round((process.resourceUsage().maxRSS * 1024) / 1e6),
  ];
});

async function size(flags: Flags, folder: string): Promise<Result> {
  const { stack: part } = await imaged(
    { width: 128, height: 128, depth: scaled(flags, 100, 8) },
    'widefield',
    100,
    new Random(1),
  );
  const [input, output] = ['in.tif', 'out.tif'].map((name) => join(folder, name));
  const rows: (string | number)[][] = [['', 'bricks', 'iterations', 'seconds', 'ns a voxel', 'peak MB']];
  for (const side of [256, 1024].map((full) => scaled(flags, full))) {
    const extent = { width: side, height: side, depth: part.depth };
    const data = new Uint16Array(voxelCount(extent));
    const mirrored = (at: number): number => (at & 128 ? ~at : at) & 127;
    eachVoxel(extent, (index, x, y, z) => {
      data[index] = part.data[(z * 128 + mirrored(y)) * 128 + mirrored(x)];
    });
    await writeVolume(input, { ...part, ...extent, data });
    rows.push([`${side}x${side}x${part.depth}`, ...measureFile({ input, output })]);
  }
  return { rows };
}

/** The brightest voxels from above, and under that from the side. Each is shown by its root. */
function projected(volume: Volume): Picture {
  const { width, height, depth, data } = volume;
  const { low, high } = extremesOf(data);
  const shown = new Uint8Array(width * (height + 2 * depth));
  eachVoxel(volume, (index, x, y, z) => {
    const level = 255 * Math.sqrt((data[index] - low) / (high - low));
    for (const row of [y, height + 2 * z, height + 2 * z + 1])
      shown[row * width + x] = Math.max(shown[row * width + x], level);
  });
  return { width, height: height + 2 * depth, channels: 1, data: shown };
}

async function figure(): Promise<Result> {
  const { stack, truth } = await imaged(
    { width: 128, height: 96, depth: 32 },
    'widefield',
    300,
    new Random(2),
  );
  const { image } = await deblur(stack, { psf: opticsFor('widefield'), backend });
  const cells = Object.entries({ 'the stack': stack, Limpid: image, 'the specimen': truth });
  return {
    images: {
      'volume.jpg': await montage([cells.map(([label, volume]): Cell => [label, projected(volume)])], 2),
    },
  };
}

export const volumesBenchmark: Benchmark<VolumesFlags> = {
  summary: 'deconvolution in three dimensions, beside Richardson-Lucy',
  variations: [new Option('--stack <folder>', 'score its input.tif, with psf.tif and truth.tif')],
  parts: {
    quality: { page: 'performance.md', lacks: needs('scikit-image'), run: quality },
    size: { page: 'performance.md', run: (flags) => withScratchFolder((folder) => size(flags, folder)) },
    figure: { run: figure },
  },
};
