// Quantised convolutions and their tensors in 16-bit integers, whose products are twice as quick as floats'.
import builds from '../../../kernels/integer-convolution.ts?wasm';
import { oncePerObject } from '../../util/lazy.js';
import type { Field, Launch } from '../backend.js';
import { sharedField } from '../scratch.js';
import type { Shape } from '../shape.js';
import type { Convolving, Quantisation, TensorShape } from '../tensor.js';
import type { Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';

/** A thread needs 16 times the kernel's `SUMS`, and `SPAN` times its `TILE`. */
const SCRATCH_BYTES = 16 * 128 + 12 * 4416;

/** How a field lies in memory. A quantised tensor has its channels interleaved, two to a float. */
export function storedShape({ width, height, planes, quantisedChannels: channels }: TensorShape): Shape {
  return channels
    ? { width: (width * channels) / 2, height: height / channels, planes }
    : { width, height, planes };
}

/** Where a weight lies in the table, which goes by eight outputs, term, pair of inputs, output and input. */
const placeOf = (output: number, index: number, length: number): number =>
  (output & ~7) * length + 8 * (index & ~1) + 2 * (output & 7) + (index & 1);

/** Twice the matrix G of Winograd's F(2x2, 3x3), so that it is whole, times three taps. */
function spread(into: Int16Array, at: number, step: number, a: number, b: number, c: number): void {
  into[at] = 2 * a;
  into[at + step] = a + b + c;
  into[at + 2 * step] = a - b + c;
  into[at + 3 * step] = 2 * c;
}

/** Winograd's transform of one output's 3x3 filters, which gives 16 terms for each input. */
function transform({ weights, inputs }: Convolving, output: number, table: Int16Array): void {
  const rows = new Int16Array(12);
  const term = 8 * inputs;
  for (let input = 0; input < inputs; input++) {
    for (let row = 0, from = 9 * output * inputs + input; row < 3; row++, from += 3 * inputs)
      spread(rows, 4 * row, 1, weights[from], weights[from + inputs], weights[from + 2 * inputs]);
    for (let column = 0, at = placeOf(output, input, 16 * inputs); column < 4; column++, at += term)
      spread(table, at, 4 * term, rows[column], rows[4 + column], rows[8 + column]);
  }
}

/** The floats only carry the bits. */
const tableOf = oncePerObject((weights: Convolving['weights'], kernel: Convolving): Float32Array => {
  const length = weights.length / kernel.outputs;
  const table = new Int16Array(kernel.kernelSize === 3 ? (weights.length / 9) * 16 : weights.length);
  for (let output = 0; output < kernel.outputs; output++)
    if (kernel.kernelSize === 3) transform(kernel, output, table);
    else for (let i = 0; i < length; i++) table[placeOf(output, i, length)] = weights[output * length + i];
  return new Float32Array(table.buffer);
});

const rowOf = (backend: Dispatcher, numbers: Float32Array): Field =>
  backend.allocate({ width: numbers.length, height: 1, planes: 1 }, numbers);

/** A trial runs one network on many crops, and each table is copied to a backend only once. */
const uploaderFor = oncePerObject((backend: Dispatcher) =>
  oncePerObject((table: Float32Array) => rowOf(backend, table)),
);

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
      uploaderFor(backend)(tableOf(kernel.weights, kernel)),
      rowOf(backend, rescalingOf(kernel, quantisation)),
      scratch,
      SCRATCH_BYTES,
    ],
  });
}
