// Where a task's time goes on a GPU, and how near each kernel comes to what that adapter can do.
import peaks from '../../../shaders/peaks.wgsl';
import { withBackend } from '../../backends/open.js';
import type { WebGpuBackend } from '../../backends/webgpu/backend.js';
import type { Device } from '../../backends/webgpu/device.js';
import { Timestamps } from '../../backends/webgpu/stopwatch.js';
import { total } from '../../util/numbers.js';
import { table } from '../../util/table.js';
import { rateOf } from './throughput.js';

/** Bytes and operations a second. A multiply-add is two operations. */
export interface Peaks {
  readonly bandwidth: number;
  readonly arithmetic: number;
}

export interface KernelTime {
  readonly kernel: string;
  readonly dispatches: number;
  readonly milliseconds: number;
  /** Shares of the two peaks. Work that stays in a cache can pass 1. */
  readonly ofBandwidth: number;
  readonly ofArithmetic: number;
}

/** How many vectors a row has. */
const WIDTH = 1024;
/** How many rounds of 32 operations each vector goes through. */
const ROUNDS = 512;

export function measurePeaks(seconds: number, device?: GPUDevice): Promise<Peaks> {
  return withBackend({ backend: 'webgpu', device }, async (opened) => {
    const backend = opened as WebGpuBackend;
    // On a GPU each buffer has 128 MiB, which is more than its caches hold.
    const rows = backend.device.adapter.software ? 256 : 8192;
    const fields = [0, 1].map(() => backend.allocate({ width: 4 * WIDTH, height: rows, planes: 1 }));
    const marker = backend.allocate({ width: 1, height: 1, planes: 1 });
    const vectorsASecond = async (entry: string, height: number, cost: number): Promise<number> => {
      const launch = backend.launcher({
        shader: {
          code: peaks,
          prefix: `const ROUNDS = ${ROUNDS};\n`,
          entry,
          bindings: ['read-only-storage', 'storage'],
        },
        label: entry,
        grid: { width: WIDTH, height },
        groups: [WIDTH / 128, height],
        numberCount: 0,
        cost: cost * WIDTH * height,
      });
      const repeat = async (count: number): Promise<void> => {
        for (let i = 0; i < count; i++) launch(fields, []);
        await backend.read([marker]);
      };
      return WIDTH * height * (await rateOf(repeat, seconds));
    };
    return {
      bandwidth: 32 * (await vectorsASecond('stream', rows, 32)),
      arithmetic: 32 * ROUNDS * (await vectorsASecond('multiply_adds', rows / 16, 32 * ROUNDS)),
    };
  });
}

/** The kernels of a call on `webgpu`, the longest first. It is undefined if the adapter has no timestamps. */
export function timeKernels(
  call: () => Promise<unknown>,
  { bandwidth, arithmetic }: Peaks,
): Promise<KernelTime[] | undefined> {
  return withBackend({ backend: 'webgpu' }, async (backend) => {
    const { device }: { device: Device } = backend as WebGpuBackend;
    if (!device.gpu.features.has('timestamp-query')) return undefined;
    const stopwatch = new Timestamps(device.gpu);
    device.stopwatch = stopwatch;
    await call().finally(() => (device.stopwatch = undefined));
    const timed = await stopwatch.finish();
    return [...new Set(timed.map(({ label }) => label))]
      .map((kernel) => {
        const own = timed.filter(({ label }) => label === kernel);
        const [seconds, bytes, cost] = (['seconds', 'bytes', 'cost'] as const).map((name) =>
          total(own.map((each) => each[name])),
        );
        const [ofBandwidth, ofArithmetic] = [bytes / bandwidth, cost / arithmetic].map(
          (least) => seconds && least / seconds,
        );
        return { kernel, dispatches: own.length, milliseconds: 1000 * seconds, ofBandwidth, ofArithmetic };
      })
      .sort((a, b) => b.milliseconds - a.milliseconds);
  });
}

const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;

export const describePeaks = ({ bandwidth, arithmetic }: Peaks): string =>
  `The adapter peaks at ${(bandwidth / 1e9).toFixed(0)} GB/s and ${(arithmetic / 1e9).toFixed(0)} GFLOP/s.`;

/** The kernels that take at least a hundredth of the time. */
export function describeKernels(task: string, kernels: readonly KernelTime[] | undefined): string {
  if (!kernels) return `The adapter has no timestamps, so the kernels of ${task} are not timed.`;
  const all = total(kernels.map(({ milliseconds }) => milliseconds));
  return table([
    [
      `${task}: ${all.toFixed(1)} ms on the adapter`,
      'dispatches',
      'of that time',
      'of peak bandwidth',
      'of peak arithmetic',
    ],
    ...kernels
      .filter(({ milliseconds }) => milliseconds >= all / 100)
      .map(({ kernel, dispatches, milliseconds, ofBandwidth, ofArithmetic }) => [
        kernel,
        String(dispatches),
        ...[milliseconds / (all || 1), ofBandwidth, ofArithmetic].map(percent),
      ]),
  ]);
}
