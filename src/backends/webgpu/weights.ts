// A network's weights as shaders/convolution.wgsl reads them: a 4x4 matrix for each quad of inputs and quad of outputs.
import { setFloat16 } from '@petamoriken/float16';
import { roundUp } from '../../util/numbers.js';
import type { Field } from '../backend.js';
import type { Convolving } from '../tensor.js';
import type { Dispatcher } from './dispatch.js';

/** How a table is cut up. Quads past a convolution's own are zeros. */
export interface Slicing {
  readonly slices: number;
  /** How many quads of each convolution's outputs a slice has. */
  readonly quads: number;
  readonly inputQuads: number;
  /** How many quads of inputs the kernel takes in one step. */
  readonly batch: number;
  /** The quads of outputs that are needed, for each place in the upscaled pixels. */
  readonly outputQuads: number;
}

const MATRIX = 16;

function slicedTable(
  convolutions: readonly Convolving[],
  { slices, quads, batch, inputQuads, outputQuads }: Slicing,
): Float32Array {
  const taps = convolutions[0].kernelSize ** 2;
  const quadLength = MATRIX * quads * convolutions.length;
  const sliceLength = roundUp(inputQuads, batch) * taps * quadLength;
  const sliced = new Float32Array(slices * sliceLength);
  for (const [index, { inputs, upscale = 1, weights, quantisation }] of convolutions.entries()) {
    // Where each of a filter's weights goes, from where its first does. The inputs past `inputQuads` are padding.
    const used = Math.min(inputs, 4 * inputQuads);
    const offsets = new Int32Array(taps * used);
    for (let i = 0; i < offsets.length; i++) {
      const quad = (i % used) >> 2;
      const step = Math.floor(quad / batch) * taps + Math.floor(i / used);
      offsets[i] = (step * batch + (quad % batch)) * quadLength + 4 * (i & 3);
    }
    for (let filter = 0; filter < 4 * outputQuads * upscale ** 2; filter++) {
      const output = filter % (4 * outputQuads);
      const place = Math.floor(filter / (4 * outputQuads));
      const row = filter >> 2;
      const from = (output * upscale ** 2 + place) * taps * inputs;
      const into =
        Math.floor(row / quads) * sliceLength + MATRIX * (index * quads + (row % quads)) + (filter & 3);
      const unit = quantisation?.steps[output] ?? 1;
      for (let tap = 0; tap < taps; tap++)
        for (let input = 0; input < used; input++)
          sliced[into + offsets[tap * used + input]] = unit * weights[from + tap * inputs + input];
    }
  }
  return sliced;
}

function inHalfFloats(numbers: Float32Array): Float32Array {
  const halves = new DataView(new ArrayBuffer(2 * numbers.length));
  for (let i = 0; i < numbers.length; i++) setFloat16(halves, 2 * i, numbers[i], true);
  return new Float32Array(halves.buffer);
}

/** One table for convolutions that read the same pixels. Quantised weights never change, so they stay on the device. */
export function uploadWeights(
  backend: Dispatcher,
  convolutions: readonly Convolving[],
  slicing: Slicing,
  isHalf: boolean = false,
): Field {
  const make = (): Float32Array => {
    const table = slicedTable(convolutions, slicing);
    return isHalf ? inHalfFloats(table) : table;
  };
  const [{ weights, quantisation }] = convolutions;
  if (quantisation)
    return backend.lasting(weights, [convolutions.length, isHalf, ...Object.values(slicing)].join(), make);
  const table = make();
  return backend.allocate({ width: table.length, height: 1, planes: 1 }, table);
}
