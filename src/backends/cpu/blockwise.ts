import builds from '../../../kernels/blockwise.ts?wasm';
import { type Shape, upload } from '../backend.js';
import type { Blockwise } from '../blockwise.js';
import type { CpuBackend, Job } from './backend.js';
import { handWritten } from './kernels.js';
import { layoutOf } from './layout.js';

/** The rows of the output in a unit of each entry. */
const ROWS = { across: 4, down: 8 };

export function blockwiseJob(backend: CpuBackend, kernel: Blockwise, into: Shape): Job {
  const { axis, matrix, start, stride } = kernel;
  return {
    kernel: handWritten(builds),
    entry: axis,
    units: Math.ceil(into.height / ROWS[axis]) * into.planes,
    unitCost: 2 * matrix.height * ROWS[axis] * into.width,
    // In the order of `Word` in the kernel.
    constants: [
      upload(backend, matrix),
      layoutOf(matrix).rowBytes,
      matrix.width,
      matrix.height,
      start,
      stride,
    ],
  };
}
