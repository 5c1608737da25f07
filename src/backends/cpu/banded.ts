import builds from '../../../kernels/banded.ts?wasm';
import { upload } from '../backend.js';
import type { Banded } from '../banded.js';
import type { Shape } from '../shape.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { layoutOf } from './layout.js';

export function bandedDispatch(backend: Dispatcher, { axis, band }: Banded, into: Shape): Dispatch {
  const taps = band.width - 1;
  const rows = axis === 'across' ? 4 : 1;
  return {
    kernel: handWritten(builds),
    entry: axis,
    units: Math.ceil(into.height / rows) * into.planes,
    unitCost: 2 * taps * rows * into.width,
    // In the order of `Word` in the kernel.
    constants: [upload(backend, band), layoutOf(band).rowBytes, taps],
  };
}
