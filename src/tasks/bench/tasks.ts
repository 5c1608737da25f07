// The default tasks from end to end: the analysis, the work and the copies.
import type { BackendName } from '../../backends/backend.js';
import { testCard, withNoise } from '../../image/synthetic.js';
import { median } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { deblur } from '../deblur/index.js';
import { denoise } from '../denoise/index.js';
import { inpaint } from '../inpaint/index.js';
import { type KernelTime, type Peaks, timeKernels } from './roofline.js';
import { type Trial, trialPicture } from './throughput.js';

export const TIMED_TASKS = ['denoise', 'deblur', 'inpaint'] as const;

export interface TaskTime {
  readonly task: (typeof TIMED_TASKS)[number];
  readonly backend: BackendName;
  readonly size: number;
  readonly milliseconds: number;
  /** On `webgpu`, from one more call, if the adapter has timestamps. */
  readonly kernels?: KernelTime[];
}

type TaskTrial = Omit<Trial, 'model'> & Pick<TaskTime, 'task'>;

/** Deblurring is given its PSF and has a camera's model, and inpainting has 80% of the pixels to fill. */
function callOf({
  task,
  backend,
  threads,
  size,
  channels,
  signal,
}: TaskTrial): () => Promise<{ report: { milliseconds: number } }> {
  const where = { backend, threads, signal };
  const random = new Random(1);
  const picture =
    task === 'denoise' ? trialPicture(size, channels) : withNoise(testCard(size, size, channels), 2, 1);
  const data = Uint8Array.from({ length: size * size }, (_, i) => Number(i > 0 && random.chance(0.8)));
  return {
    denoise: () => denoise(picture, where),
    deblur: () => deblur(picture, { ...where, psf: `disk:${Math.min(4, size / 4)}`, transfer: 'srgb' }),
    inpaint: () => inpaint(picture, { ...where, mask: { ...picture, channels: 1, data } }),
  }[task];
}

/** The median of the calls that fit the trial's seconds, after one that compiles. With `peaks` its kernels are timed too. */
export async function measureTask(trial: TaskTrial, peaks?: Peaks): Promise<TaskTime> {
  const { task, backend, size, seconds } = trial;
  const call = callOf(trial);
  const times = [] as number[];
  await call();
  const end = performance.now() + 1000 * seconds;
  do times.push((await call()).report.milliseconds);
  while (performance.now() < end);
  return {
    task,
    backend,
    size,
    milliseconds: median(times),
    kernels: peaks && (await timeKernels(call, peaks)),
  };
}
