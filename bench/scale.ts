// Large pictures and long lives: time a pixel by size, peak memory, the event loop's longest wait, and memory over many calls.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { parseArgs } from 'node:util';
import { findAdapter } from '../src/backends/webgpu/device.js';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { deblur, denoise, type Picture } from '../src/index.js';
import { readImage, writeImage } from '../src/node/index.js';
import { range } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { answerParent, inChild, peakMegabytes } from './child.js';
import { grainyPhotograph } from './data.js';

const { values: flags } = parseArgs({
  options: {
    part: { type: 'string', default: 'size,huge,together,calls,gpu' },
    format: { type: 'string', default: 'png' },
  },
});
const TASKS = {
  denoise: (image: Picture) => denoise(image, { backend: 'cpu' }),
  deblur: (image: Picture) => deblur(image, { psf: 'motion:15,30', backend: 'cpu' }),
};

/** Each is measured in a process of its own. */
const MEASURES = {
  async file({ task, input, output }: { task: keyof typeof TASKS; input: string; output: string }) {
    const [started, picture, delay] = [performance.now(), await readImage(input), monitorEventLoopDelay()];
    delay.enable();
    const { image, report } = await TASKS[task](picture);
    delay.disable();
    await writeImage(output, image);
    const nanoseconds = (1e6 * (performance.now() - started)) / image.width / image.height;
    const figures = [
      report.tiles ?? 0,
      report.milliseconds / 1000,
      nanoseconds,
      peakMegabytes(),
      delay.max / 1e6,
    ];
    return figures.map((figure, i) => figure.toFixed(i === 1 ? 1 : 0));
  },

  async together({ count }: { count: number }) {
    const [picture, started] = [await grainyPhotograph(512, 512), performance.now()];
    const ends = await Promise.all(
      range(count).map(() => TASKS.denoise(picture).then(() => performance.now() - started)),
    );
    return [peakMegabytes(), Math.min(...ends), Math.max(...ends)].map((figure) => figure.toFixed(0));
  },
};

async function fromFileToFile(sizes: number[][], tasks: string[], extension: string): Promise<string[][]> {
  const folder = mkdtempSync(join(tmpdir(), 'limpid-bench-'));
  const [input, output] = ['in', 'out'].map((name) => join(folder, `${name}.${extension}`));
  const rows = [
    [
      `colour ${extension}, on cpu`,
      'tiles',
      'seconds in the task',
      'ns a pixel in all',
      'peak MB',
      'longest wait, ms',
    ],
  ];
  for (const [width, height] of sizes) {
    await writeImage(input, await grainyPhotograph(width, height));
    for (const task of tasks)
      rows.push([
        `${task}, ${((width * height) / 1e6).toFixed(1)} MP`,
        ...inChild<string[]>({ measure: 'file', task, input, output }),
      ]);
  }
  rmSync(folder, { recursive: true });
  return rows;
}

const [SMALL, LARGE, HUGE] = [
  [1897, 1265],
  [6000, 4000],
  [17320, 11548],
];

const PARTS: Record<string, () => Promise<string[][]>> = {
  size: () => fromFileToFile([SMALL, LARGE], Object.keys(TASKS), flags.format),
  huge: () => fromFileToFile([LARGE, HUGE], ['denoise'], flags.format),

  together: async () => [
    ['calls at once, 512x512', 'peak MB', 'first ends, ms', 'last ends, ms'],
    ...[1, 20].map((count) => [String(count), ...inChild<string[]>({ measure: 'together', count })]),
  ],

  async calls() {
    const rows = [['resident MB after', '100 calls', '300', '500']];
    for (const backend of ['cpu', 'webgpu'] as const) {
      rows.push([backend]);
      for (let call = 1; call <= 500; call++) {
        await denoise(withNoise(testCard(48 + (call % 7), 48, 3), 20, call), { backend });
        if (call % 200 === 100) rows[rows.length - 1].push((process.memoryUsage.rss() / 1e6).toFixed(0));
      }
    }
    return rows;
  },

  async gpu() {
    const adapter = await findAdapter();
    if (typeof adapter === 'string') return [[adapter]];
    const device = await adapter.handle.requestDevice();
    const image = await grainyPhotograph(4000, 3000);
    const [{ image: found, report }, { image: wanted }] = [
      await denoise(image, { backend: 'webgpu', device }),
      await TASKS.denoise(image),
    ];
    device.destroy();
    const apart = found.data.reduce((most, level, i) => Math.max(most, Math.abs(level - wanted.data[i])), 0);
    return [
      ['12 MP colour on webgpu, default limits', 'tiles', 'levels from cpu'],
      [adapter.name, String(report.tiles), String(apart)],
    ];
  },
};

const isChild = await answerParent((request: { measure: keyof typeof MEASURES }) =>
  MEASURES[request.measure](request as never),
);
if (!isChild) for (const part of flags.part.split(',')) console.log(`${table(await PARTS[part]())}\n`);
