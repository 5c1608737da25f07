// `limpid bench --check`: whether this adapter's results are right, and then how soon they come.
import { host } from '#host';
import { withBackend } from '../backends/open.js';
import type { WebGpuBackend } from '../backends/webgpu/backend.js';
import type { Agreement } from '../tasks/bench/check/index.js';
import { findAdapterQuietly, SOFTWARE_NOTICE, withoutAdapter } from './adapter.js';
import { describeTasks, timeTasks } from './bench-tasks.js';
import { adapterLabel, describeRuntime } from './info.js';
import { complain, printJson, say, withProgressBar } from './terminal.js';

interface CheckFlags {
  readonly size?: number[];
  readonly colour?: boolean;
  readonly seconds?: number;
  readonly threads?: number;
  readonly json?: boolean;
}

/** A software adapter would take minutes over the size that keeps a GPU busy. */
const SIDES = { hardware: 1024, software: 32 };

function describeAgreements(kernels: readonly Agreement[]): string[] {
  const wrong = kernels.filter(({ isRight }) => !isRight);
  if (wrong.length === 0) {
    const largest = Math.max(...kernels.map(({ error = 0 }) => error));
    return [`checks    all ${kernels.length} agree with reference, to ${largest.toExponential(0)} at worst`];
  }
  return [
    `checks    ${wrong.length} of ${kernels.length} are WRONG`,
    ...wrong.map(
      ({ name, error, failure }) => `  ${name}: ${failure ?? `off by ${error?.toExponential(1)}`}`,
    ),
  ];
}

export async function checkAdapter(
  { size, colour, seconds = 0.5, threads, json }: CheckFlags,
  version?: string,
): Promise<void> {
  const found = await findAdapterQuietly();
  if (typeof found === 'string') throw withoutAdapter(found);
  const { checkKernels } = await import('../tasks/bench/check/index.js');
  const { adapter, features, kernels } = await withBackend({ backend: 'webgpu' }, async (backend) => {
    const { adapter, gpu } = (backend as WebGpuBackend).device;
    const kernels = await withProgressBar((show) => checkKernels(gpu, show));
    return { adapter, features: [...gpu.features].sort(), kernels };
  });
  const isRight = kernels.every((kernel) => kernel.isRight);
  const sides = size ?? [SIDES[adapter.software ? 'software' : 'hardware']];
  const rows = (['webgpu', 'cpu'] as const).flatMap((backend) => sides.map((size) => ({ backend, size })));
  // The time of a wrong result is of no use.
  const { tasks, peaks } = await timeTasks(isRight ? rows : [], {
    channels: colour ? 3 : 1,
    seconds,
    threads,
  });
  const runtime = describeRuntime();
  if (json) printJson({ version, runtime, adapter, features, kernels, tasks, peaks });
  else
    [
      '```',
      `limpid    ${version}, ${runtime}, ${threads ?? host.threads} threads`,
      `adapter   ${adapterLabel(adapter)}`,
      `features  ${features.join(', ') || 'none'}`,
      ...describeAgreements(kernels),
      ...(isRight ? ['', ...describeTasks(tasks, peaks)] : []),
      ...(isRight && adapter.software ? ['', SOFTWARE_NOTICE] : []),
      '```',
    ].forEach(say);
  if (isRight) return;
  complain('This adapter gives wrong results; use --backend cpu, and please paste the report into an issue');
  process.exitCode = 1;
}
