import builds from '../../../kernels/patches.ts?wasm';
import type { Matching, Voting } from '../patches.js';
import { sharedField } from '../scratch.js';
import type { Shape } from '../shape.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { layoutOf } from './layout.js';

/** `SCRATCH_BYTES` in the kernel, in floats. */
const SCRATCH = 256;

export function patchDispatch(backend: Dispatcher, { kind, box }: Matching | Voting, from: Shape): Dispatch {
  const { rowBytes, planeBytes } = layoutOf(from);
  const scratch = sharedField(backend, 'patches', { width: SCRATCH * backend.threads, height: 1, planes: 1 });
  return {
    kernel: handWritten(builds),
    entry: kind,
    units: box.height,
    unitCost: (kind === 'match' ? 4000 : 1500) * box.width,
    // In the order of `Word` in the kernel.
    constants: [
      from.width,
      from.height,
      rowBytes,
      planeBytes,
      from.planes,
      box.left,
      box.top,
      box.left + box.width,
      scratch,
    ],
  };
}
