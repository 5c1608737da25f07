// Quantised convolutions and their tensors in 16-bit integers, whose products are twice as quick as floats'.
import builds from '../../../kernels/integer-convolution.ts?wasm';
import type { Field, Launch } from '../backend.js';
import { sharedField } from '../scratch.js';
import type { Shape } from '../shape.js';
import type { Convolving, Quantisation, TensorShape } from '../tensor.js';
import type { Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';

/** Twice the matrix G of Winograd's F(2x2, 3x3), so that it is whole. */
const TWICE_G = [
  [2, 0, 0],
  [1, 1, 1],
  [1, -1, 1],
  [0, 0, 2],
];
/** A thread needs 16 times the kernel's `SUMS`, and `SPAN` times its `TILE`. */
const SCRATCH_BYTES = 16 * 128 + 12 * 4416;

/** How a field lies in memory. A quantised tensor has its channels interleaved, two to a float. */
export function storedShape({ width, height, planes, quantisedChannels: channels }: TensorShape): Shape {
  return channels
    ? { width: (width * channels) / 2, height: height / channels, planes }
    : { width, height, planes };
}

/** Winograd's transform of 3x3 filters: by output, each of 16 terms, and input. */
function transformed({ weights, inputs, outputs }: Convolving): Int16Array {
  const terms = new Int16Array(16 * inputs * outputs);
  for (let term = 0; term < 16; term++) {
    for (let tap = 0; tap < 9; tap++) {
      const factor = TWICE_G[term >> 2][Math.floor(tap / 3)] * TWICE_G[term & 3][tap % 3];
      for (let output = 0; factor !== 0 && output < outputs; output++) {
        const from = (9 * output + tap) * inputs;
        const into = (16 * output + term) * inputs;
        for (let i = 0; i < inputs; i++) terms[into + i] += factor * weights[from + i];
      }
    }
  }
  return terms;
}

const tables = new WeakMap<object, Float32Array>();

/** The weights by eight outputs, term, pair of inputs, output and input. The floats only carry the bits. */
function tableOf(kernel: Convolving): Float32Array {
  const known = tables.get(kernel.weights);
  if (known) return known;
  const source = kernel.kernelSize === 3 ? transformed(kernel) : kernel.weights;
  const length = source.length / kernel.outputs;
  const table = new Int16Array(source.length);
  for (let first = 0, at = 0; first < kernel.outputs; first += 8)
    for (let pair = 0; pair < length; pair += 2)
      for (let i = 0; i < 16; i++) table[at++] = source[(first + (i >> 1)) * length + pair + (i & 1)];
  tables.set(kernel.weights, new Float32Array(table.buffer));
  return tableOf(kernel);
}

/** For each eight outputs: what turns their sums into the result's integers, and then their biases in those integers. */
function rescalingOf(
  { kernelSize, biases, activation }: Convolving,
  { steps, from, into }: Quantisation,
): Float32Array {
  const numbers = new Float32Array(2 * steps.length);
  for (let output = 0; output < steps.length; output++) {
    const at = 16 * (output >> 3) + (output & 7);
    numbers[at] = (steps[output] * from.step) / into.step / (kernelSize === 3 ? 4 : 1);
    numbers[at + 8] = ((biases?.[output] ?? 0) + (activation === 'hardSigmoid' ? 0.5 : 0)) / into.step;
  }
  return numbers;
}

export function integerLaunch(
  backend: Dispatcher,
  kernel: Convolving,
  quantisation: Quantisation,
  from: TensorShape,
  into: TensorShape,
): Launch {
  const { kernelSize, upscale = 1, inputs, outputs, activation, isGated = false, isAdded = false } = kernel;
  const rowOf = (numbers: Float32Array): Field =>
    backend.allocate({ width: numbers.length, height: 1, planes: 1 }, numbers);
  const scratch = sharedField(backend, 'integer convolution', {
    width: (SCRATCH_BYTES * backend.threads) / FLOAT_BYTES,
    height: 1,
    planes: 1,
  });
  const tilesAcross = into.width / 2;
  return backend.launcher({
    kernel: handWritten(builds),
    entry: 'convolve',
    units: into.height / outputs / 2,
    unitCost: tilesAcross * outputs * inputs * (kernelSize > 1 ? 20 : 6),
    // In the order of `Word` in the kernel, after the four fields.
    constants: [
      upscale > 1 ? 0 : kernelSize,
      inputs,
      outputs,
      from.width,
      from.height / inputs,
      layoutOf(storedShape(from)).rowBytes,
      layoutOf(storedShape(into)).rowBytes,
      tilesAcross,
      Number(isGated),
      Number(isAdded),
      activation ? 0 : -quantisation.into.most,
      quantisation.into.most,
      rowOf(tableOf(kernel)),
      rowOf(rescalingOf(kernel, quantisation)),
      scratch,
      SCRATCH_BYTES,
    ],
  });
}
