import { clamp } from '../../util/numbers.js';
import type { Planar } from '../shape.js';
import { type Convolving, depthOf, startInTable, type WeightGradient } from '../tensor.js';
import type { PlainKernel } from './kernel.js';

/** Visits each place of the filters with the samples under them, in the order of the weights. */
function eachPatch(
  kernel: Pick<Convolving, 'kernelSize' | 'inputs' | 'stride' | 'isPeriodic'>,
  tensor: Planar,
  visit: (patch: Float64Array, x: number, y: number) => void,
): void {
  const { kernelSize, inputs, stride = 1, isPeriodic } = kernel;
  const { width, data } = tensor;
  const height = tensor.height / inputs;
  const within = (place: number, offset: number, length: number): number => {
    const index = stride * place + offset - ((kernelSize - 1) >> 1);
    return isPeriodic ? (index + length) % length : clamp(index, 0, length - 1);
  };
  const patch = new Float64Array(depthOf(kernel));
  for (let y = 0; y < height / stride; y++) {
    for (let x = 0; x < width / stride; x++) {
      for (let tap = 0; tap < kernelSize * kernelSize; tap++) {
        const at =
          within(y, Math.floor(tap / kernelSize), height) * width + within(x, tap % kernelSize, width);
        for (let input = 0; input < inputs; input++)
          patch[tap * inputs + input] = data[input * height * width + at];
      }
      visit(patch, x, y);
    }
  }
}

export function convolving(kernel: Convolving): PlainKernel {
  const { outputs, upscale = 1, biases, quantisation, activation, isGated, isAdded } = kernel;
  const weights = Float64Array.from(kernel.weights);
  const activated = (value: number): number =>
    activation === 'hardSigmoid' ? clamp(value + 0.5, 0, 1) : activation ? Math.max(value, 0) : value;
  return (from, into, gate, addend) =>
    eachPatch(kernel, from, (patch, x, y) => {
      for (let output = 0, weight = 0; output < outputs; output++) {
        for (let place = 0; place < upscale * upscale; place++) {
          let sum = 0;
          for (let i = 0; i < patch.length; i++) sum += weights[weight++] * patch[i];
          const row = (output * into.height) / outputs + upscale * y + (place >> 1);
          const at = row * into.width + upscale * x + (place & 1);
          const response = (quantisation?.steps[output] ?? 1) * sum + (biases?.[output] ?? 0);
          into.data[at] = activated(response * (isGated ? gate[at] : 1) + (isAdded ? addend[at] : 0));
        }
      }
    });
}

export function weightGradient(kernel: WeightGradient): PlainKernel {
  return (from, { data: table }, byResult) =>
    eachPatch(kernel, from, (patch, x, y) => {
      for (let output = 0; output < kernel.outputs; output++) {
        const slope = byResult[((output * from.height) / kernel.inputs + y) * from.width + x];
        const start = startInTable(patch.length, output);
        for (let i = 0; i < patch.length; i++) table[start + 4 * i] += slope * patch[i];
        table[start + 4 * patch.length] += slope;
      }
    });
}
