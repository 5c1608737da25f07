// The times of the default tasks, as `limpid bench` takes and prints them.
import { releaseIdle } from '../backends/warm.js';
import { describeKernels, describePeaks, measurePeaks, type Peaks } from '../tasks/bench/roofline.js';
import { measureTask, type TaskTime, TIMED_TASKS } from '../tasks/bench/tasks.js';
import type { Trial } from '../tasks/bench/throughput.js';
import { table } from '../util/table.js';
import { withProgressBar } from './terminal.js';

export async function timeTasks(
  rows: readonly Pick<Trial, 'backend' | 'size'>[],
  shared: Pick<Trial, 'channels' | 'seconds' | 'threads'>,
): Promise<{ tasks: TaskTime[]; peaks?: Peaks }> {
  const tasks: TaskTime[] = [];
  let peaks: Peaks | undefined;
  await withProgressBar(async (show) => {
    for (const { backend, size } of rows) {
      // An idle device still polls, which would slow the processor's figures.
      if (backend === 'cpu') releaseIdle();
      else peaks ??= await measurePeaks(shared.seconds);
      for (const task of TIMED_TASKS) {
        show?.(tasks.length / rows.length / TIMED_TASKS.length, `${backend} ${task} ${size}`);
        tasks.push(
          await measureTask({ task, backend, size, ...shared }, backend === 'cpu' ? undefined : peaks),
        );
      }
    }
  });
  return { tasks, peaks };
}

/** Lines of text: the times, and then the kernels of the largest size on a GPU. */
export function describeTasks(tasks: readonly TaskTime[], peaks?: Peaks): string[] {
  const rows = tasks.map(({ task, backend, size, milliseconds }) => [
    backend,
    task,
    `${size}x${size}`,
    milliseconds.toFixed(0),
    ((1000 * milliseconds) / size ** 2).toPrecision(3),
  ]);
  const largest = tasks
    .filter(({ backend }) => backend === 'webgpu')
    .sort((a, b) => b.size - a.size)
    .slice(0, TIMED_TASKS.length);
  const parts = [
    table([['backend', 'default task', 'size', 'ms', 'seconds a megapixel'], ...rows]),
    ...(peaks
      ? [describePeaks(peaks), ...largest.map(({ task, kernels }) => describeKernels(task, kernels))]
      : []),
  ];
  return parts.join('\n\n').split('\n');
}
