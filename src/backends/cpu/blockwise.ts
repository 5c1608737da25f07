import builds from '../../../kernels/blockwise.ts?wasm';
import { upload } from '../backend.js';
import type { Blockwise } from '../blockwise.js';
import type { Shape } from '../shape.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { layoutOf } from './layout.js';

/** The rows of the output in a unit of work. */
const ROWS = 4;

export function blockwiseDispatch(backend: Dispatcher, kernel: Blockwise, into: Shape): Dispatch {
  const { axis, matrix, start, stride } = kernel;
  return {
    kernel: handWritten(builds),
    entry: axis,
    units: Math.ceil(into.height / ROWS) * into.planes,
    unitCost: 2 * matrix.height * ROWS * into.width,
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
