import convolve from '../../../kernels/convolve.ts?wasm';
import fourier from '../../../kernels/fft.ts?wasm';
import matrix from '../../../kernels/matrix.ts?wasm';
import pack from '../../../kernels/pack.ts?wasm';
import reframe from '../../../kernels/reframe.ts?wasm';
import resample from '../../../kernels/resample.ts?wasm';
import type { Launch } from '../backend.js';
import { columnsOf, twiddles } from '../fourier.js';
import { BORDERS, type Correlation, type HeavyKernel, nonZeroTaps } from '../heavy.js';
import { sharedField } from '../scratch.js';
import type { Shape } from '../shape.js';
import type { Shuffling, TensorShape } from '../tensor.js';
import { bandedDispatch } from './banded.js';
import { blockwiseDispatch } from './blockwise.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { filteringDispatch } from './filter-bank.js';
import { floatLaunch, weightGradientLaunch } from './float-convolution.js';
import { integerLaunch, storedShape } from './integer-convolution.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';
import { packedDispatch } from './packed.js';
import { patchDispatch } from './patches.js';
import { tapTable } from './taps.js';

/** Every block starts alike, as kernels/simd.ts reads it: two addresses, then the two shapes. */
function launcher(backend: Dispatcher, dispatch: Dispatch, from: Shape, into: Shape): Launch {
  const shapes = [from, into].flatMap((shape) => {
    const { rowBytes, planeBytes } = layoutOf(shape);
    return [shape.width, shape.height, rowBytes, planeBytes];
  });
  return backend.launcher({ ...dispatch, constants: [...shapes, ...(dispatch.constants ?? [])] });
}

function correlationDispatch(
  backend: Dispatcher,
  { filter }: Correlation,
  from: Shape,
  into: Shape,
): Dispatch {
  const taps = nonZeroTaps(filter);
  const { rowBytes } = layoutOf(from);
  const offset = (tap: number): number => taps[tap].y * rowBytes + taps[tap].x * FLOAT_BYTES;
  const table = tapTable(backend, { filters: 1, taps: taps.length }, offset, (_, tap) => taps[tap].weight);
  return {
    kernel: handWritten(convolve),
    entry: 'correlate',
    units: into.height * into.planes,
    unitCost: 3 * taps.length * into.width,
    constants: [table, taps.length],
  };
}

function fourierLaunch(
  backend: Dispatcher,
  direction: 'forward' | 'inverse',
  picture: Shape,
  spectrum: Shape,
  depth?: number,
): Launch {
  const along = (axis: 'Rows' | 'Columns', length: number, units: number, step: number = 1): Dispatch => {
    const table = twiddles(length);
    // Eight floats an element, and a few to spare.
    const line = 8 * (length + 10);
    const scratch = sharedField(backend, 'lines', {
      width: 5 * line * backend.threads,
      height: 1,
      planes: 1,
    });
    const constants = [
      sharedField(backend, 'twiddles', table, table.data),
      scratch,
      line * FLOAT_BYTES,
      length,
      step,
    ];
    return {
      kernel: handWritten(fourier),
      entry: direction + axis,
      units,
      unitCost: (axis === 'Rows' ? 400 : 1600) * length,
      constants,
    };
  };
  const rows = along('Rows', picture.width, (picture.height / 8) * picture.planes);
  const passes = columnsOf(spectrum, depth).map(({ length, step }) => {
    const units = (Math.ceil(spectrum.width / 16) * picture.planes * spectrum.height) / length;
    return launcher(backend, along('Columns', length, units, step), spectrum, spectrum);
  });
  if (direction === 'forward') {
    const first = launcher(backend, rows, picture, spectrum);
    return ([from, into]) => {
      first([from, into], []);
      for (const columns of passes) columns([into, into], []);
    };
  }
  const last = launcher(backend, rows, spectrum, picture);
  const halfway = sharedField(backend, 'spectrum', spectrum);
  return ([from, into]) => {
    for (const [i, columns] of passes.entries()) columns([i === 0 ? from : halfway, halfway], []);
    last([halfway, into], []);
  };
}

function shuffleLaunch(backend: Dispatcher, kernel: Shuffling, from: TensorShape, into: TensorShape): Launch {
  const { kind, factor, pool = 1, quantiser } = kernel;
  const picture = kind === 'unshuffle' ? from : into;
  const tensor = kind === 'unshuffle' ? into : from;
  const dispatch = quantiser
    ? {
        kernel: handWritten(pack),
        units: picture.height / factor,
        unitCost: 4 * factor * picture.width * picture.planes,
        constants: [picture.planes, factor, tensor.quantisedChannels ?? 0, quantiser.most],
      }
    : {
        kernel: handWritten(resample),
        units: tensor.height / 2,
        unitCost: 8 * picture.width * pool,
        constants: [pool],
      };
  const launch = launcher(backend, { ...dispatch, entry: kind }, storedShape(from), storedShape(into));
  const step = quantiser?.step ?? 1;
  return (fields) => launch(fields, [kind === 'unshuffle' ? 1 / step : step]);
}

export function prepareHeavy(backend: Dispatcher, kernel: HeavyKernel, from: Shape, into: Shape): Launch {
  switch (kernel.kind) {
    case 'unpack':
    case 'pack':
      return launcher(backend, packedDispatch(kernel, from, into), from, into);
    case 'extend':
    case 'fold': {
      const constants = [BORDERS.indexOf(kernel.border), kernel.left, kernel.top];
      const dispatch = {
        kernel: handWritten(reframe),
        entry: kernel.kind,
        units: into.height * into.planes,
        unitCost: 8 * into.width,
        constants,
      };
      return launcher(backend, dispatch, from, into);
    }
    case 'halve':
    case 'double':
      return launcher(
        backend,
        {
          kernel: handWritten(resample),
          entry: kernel.kind,
          units: into.height * into.planes,
          unitCost: 8 * into.width,
        },
        from,
        into,
      );
    case 'unshuffle':
    case 'shuffle':
      return shuffleLaunch(backend, kernel, from, into);
    case 'convolution':
      return kernel.quantisation
        ? integerLaunch(backend, kernel, kernel.quantisation, from, into)
        : floatLaunch(backend, kernel, from);
    case 'weight-gradient':
      return weightGradientLaunch(backend, kernel, from);
    case 'multiply': {
      const quads = Math.ceil(into.width / 4);
      const { rowBytes, planeBytes } = layoutOf(into);
      const constants = [from.width, quads, rowBytes, layoutOf(from).planeBytes, planeBytes];
      return backend.launcher({
        kernel: handWritten(matrix),
        entry: 'multiply',
        units: quads * into.planes,
        unitCost: 8 * from.width,
        constants,
      });
    }
    case 'match':
    case 'vote':
      return backend.launcher(patchDispatch(backend, kernel, from));
    case 'banded':
      return launcher(backend, bandedDispatch(backend, kernel, into), from, into);
    case 'blockwise':
      return launcher(backend, blockwiseDispatch(backend, kernel, into), from, into);
    case 'correlate':
      return launcher(backend, correlationDispatch(backend, kernel, from, into), from, into);
    case 'fft':
      return fourierLaunch(backend, 'forward', from, into, kernel.depth);
    case 'ifft':
      return fourierLaunch(backend, 'inverse', into, from, kernel.depth);
    default:
      return launcher(backend, filteringDispatch(backend, kernel, from, into), from, into);
  }
}
