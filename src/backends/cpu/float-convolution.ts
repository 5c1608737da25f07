// Convolutions in floats, and their gradients. Compact networks need them: training has no use for rounded numbers, and
// in integers, with the way there and back around each of their formulas, they would take twice as long.
import builds from '../../../kernels/float-convolution.ts?wasm';
import { roundUp } from '../../util/numbers.js';
import type { Launch } from '../backend.js';
import { sharedField } from '../scratch.js';
import type { Shape } from '../shape.js';
import { type Convolving, tableShape, type WeightGradient, weightTable } from '../tensor.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';

/** How many terms a tile has, as in kernels/winograd.ts. */
const TERMS = 36;
/** Where the samples start in that kernel's scratch memory. */
const SAMPLES = 768;
/** The most pixels whose terms stay in the second-level cache. */
const WIDEST_SPAN = 128;

const spanOf = ({ width }: Shape): number => roundUp(width / Math.ceil(width / WIDEST_SPAN), 32);

/** Launches entry points one after another. They have one block, and so the same memory. */
function launcherOf(
  backend: Dispatcher,
  kernel: Convolving | WeightGradient,
  from: Shape,
  { sharedFloats, scratchBytes }: { sharedFloats: number; scratchBytes: number },
  entries: readonly Pick<Dispatch, 'entry' | 'units' | 'unitCost'>[],
): Launch {
  const { kernelSize, inputs, outputs } = kernel;
  const rowOf = (purpose: string, floats: number) =>
    sharedField(backend, purpose, { width: floats, height: 1, planes: 1 });
  // In the order of `Word` in kernels/float-products.ts, after the three fields.
  const constants = [
    kernelSize,
    inputs,
    outputs,
    Number(kernel.isPeriodic ?? false),
    from.width,
    from.height / inputs,
    layoutOf(from).rowBytes,
    layoutOf(tableShape(kernel)).rowBytes,
    spanOf(from),
    rowOf('float convolution', sharedFloats),
    rowOf('float convolution scratch', (scratchBytes * backend.threads) / FLOAT_BYTES),
    scratchBytes,
  ];
  const launches = entries.map((entry) =>
    backend.launcher({ kernel: handWritten(builds), constants, ...entry }),
  );
  return (fields) => {
    for (const launch of launches) launch(fields, []);
  };
}

export function floatLaunch(backend: Dispatcher, kernel: Convolving, from: Shape): Launch {
  const { kernelSize, inputs, outputs } = kernel;
  const height = from.height / inputs;
  const rowCost = from.width * inputs * outputs;
  const table = backend.allocate(tableShape(kernel), weightTable(kernel));
  // This is what Winograd's method needs, which is more than enough for the other.
  const memory = {
    sharedFloats: TERMS * inputs * outputs,
    scratchBytes: SAMPLES + TERMS * (spanOf(from) * (inputs + outputs) + 128),
  };
  const entries =
    kernelSize === 1
      ? [{ entry: 'pointwise', units: height, unitCost: 2 * rowCost }]
      : [
          { entry: 'prepareTaps', units: outputs / 4, unitCost: 400 * inputs },
          { entry: 'winograd', units: Math.ceil(height / 4), unitCost: 24 * rowCost },
        ];
  const launch = launcherOf(backend, kernel, from, memory, entries);
  return ([source, result]) => launch([source, result, table], []);
}

export function weightGradientLaunch(backend: Dispatcher, kernel: WeightGradient, from: Shape): Launch {
  const { kernelSize, inputs, outputs } = kernel;
  const area = (from.width + 2) * (from.height / inputs + 2);
  const launch = launcherOf(backend, kernel, from, { sharedFloats: inputs * area, scratchBytes: 32 * area }, [
    { entry: 'interleaveSource', units: inputs, unitCost: 8 * area },
    { entry: 'weightGradient', units: outputs / 8, unitCost: 16 * kernelSize ** 2 * inputs * area },
  ]);
  return ([source, table, byResult]) => launch([source, byResult, table], []);
}
