import reframe from '../../../kernels/reframe.ts?wasm';
import type { Launch, Shape } from '../backend.js';
import { BORDERS, type HeavyKernel } from '../heavy.js';
import type { CpuBackend, Job } from './backend.js';
import { filteringJob } from './filter-bank.js';
import { handWritten } from './kernels.js';
import { layoutOf } from './layout.js';

function jobFor(backend: CpuBackend, kernel: HeavyKernel, from: Shape, into: Shape): Job {
  switch (kernel.kind) {
    case 'extend':
    case 'fold': {
      const constants = [BORDERS.indexOf(kernel.border), kernel.left, kernel.top];
      return {
        kernel: handWritten(reframe),
        entry: kernel.kind,
        units: into.height * into.planes,
        unitCost: 8 * into.width,
        constants,
      };
    }
    default:
      return filteringJob(backend, kernel, from, into);
  }
}

/** Every block starts alike, as kernels/simd.ts reads it: two addresses, then the two shapes. */
export function prepareHeavy(backend: CpuBackend, kernel: HeavyKernel, from: Shape, into: Shape): Launch {
  const job = jobFor(backend, kernel, from, into);
  const shapes = [from, into].flatMap((shape) => {
    const { rowBytes, planeBytes } = layoutOf(shape);
    return [shape.width, shape.height, rowBytes, planeBytes];
  });
  return backend.launcher({ ...job, constants: [...shapes, ...(job.constants ?? [])] });
}
