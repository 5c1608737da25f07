import { deblur, denoise, type GpuCounts, type Report } from '../src/index.js';
import { type CountedTask, iterationCounts } from '../testbed/gpu-counts.js';
import { idleDevice } from '../testbed/idle-device.js';
import { grainyPhotograph } from './data.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

const MODELS: [CountedTask, string[]][] = [
  ['denoise', ['unrolled', 'huber', 'tv', 'smooth-tv', 'mrf', 'mrf-l1']],
  ['deblur', ['unrolled', 'mrf', 'tv', 'log-tv', 'text', 'wavelet']],
  ['inpaint', ['mrf', 'diffusion', 'biharmonic', 'tv']],
];

async function iteration(): Promise<Result> {
  const rows: (string | number)[][] = [['task', 'model', 'dispatches', 'readbacks', 'bytes a pixel']];
  for (const [task, models] of MODELS)
    for (const model of models)
      rows.push([`\`${task}\``, `\`${model}\``, ...(await iterationCounts(task, model)).counts]);
  return { rows };
}

async function call(flags: Flags): Promise<Result> {
  const picture = await grainyPhotograph(scaled(flags, 4000), scaled(flags, 3000));
  const { device } = idleDevice();
  const blur = { psf: 'motion:15,30', sigma: 2.55, device };
  const row = (name: string, { report }: { report: Report }): string[] => {
    const { dispatches, readbacks, bytes } = report.gpu as GpuCounts;
    const counts = [report.tiles ?? 1, dispatches, readbacks, Math.round(bytes / 1e9)];
    return [name, ...counts.map((count) => count.toLocaleString('en'))];
  };
  return {
    rows: [
      ['', 'tiles', 'dispatches', 'readbacks', 'GB moved'],
      row('`denoise`', await denoise(picture, { sigma: 20, device })),
      row(
        '`deblur` by `motion:15,30`, stored values',
        await deblur(picture, { ...blur, transfer: 'linear' }),
      ),
      row("the same with the camera's model", await deblur(picture, { ...blur, transfer: 'srgb' })),
    ],
  };
}

export const countsBenchmark: Benchmark = {
  summary: "a GPU's dispatches, readbacks and bytes, which are the same on any",
  parts: {
    iteration: { page: 'performance.md', run: iteration },
    call: { page: 'performance.md', run: call },
  },
};
