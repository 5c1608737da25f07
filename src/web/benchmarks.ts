import type { TaskTime } from '../tasks/bench/tasks.js';

/** The rows of the benchmark tab: a model's iterations, or whole calls of a task. */
export const BENCHMARKS: readonly ({ what: string } & (
  | { model: 'huber' | 'mrf' }
  | Pick<TaskTime, 'task'>
))[] = [
  { what: 'Total variation, iterations', model: 'huber' },
  { what: 'Learned prior, iterations', model: 'mrf' },
  { what: 'Default denoiser, pictures', task: 'denoise' },
  { what: 'Default deblurring, pictures', task: 'deblur' },
  { what: 'Default inpainting, pictures', task: 'inpaint' },
];
