// A network's linear layers in floats, one at a time, as a backward pass needs them. Each gives back the field that it writes.
import type { Field } from '../backends/backend.js';
import type { HeavyKernel } from '../backends/heavy.js';
import type { Pending } from '../backends/readback.js';
import type { Samples } from '../backends/shape.js';
import { depthOf, type Filters, startInTable, tableShape } from '../backends/tensor.js';

export interface FloatFilters extends Filters {
  readonly kernelSize: 1 | 3;
  readonly weights: Float64Array;
}

/** The adjoint's filters. They are exact under a periodic border. */
export function transposed({ kernelSize, inputs, outputs, weights }: FloatFilters): FloatFilters {
  const area = kernelSize * kernelSize;
  const turned = new Float64Array(weights.length);
  for (let output = 0, from = 0; output < outputs; output++) {
    for (let tap = area - 1; tap >= 0; tap--) {
      for (let input = 0; input < inputs; input++)
        turned[(input * area + tap) * outputs + output] = weights[from++];
    }
  }
  return { kernelSize, inputs: outputs, outputs: inputs, weights: turned };
}

function record(kernel: HeavyKernel, from: Field, into: Field, ...more: Field[]): Field {
  from.backend.prepare(kernel, from, into)([from, into, ...more], []);
  return into;
}

export function convolve(filters: FloatFilters, from: Field, into: Field, isPeriodic: boolean = true): Field {
  return record({ ...filters, kind: 'convolution', isPeriodic }, from, into);
}

/** The gradient by filters that were applied to the periodic tensor `from`, given the gradient by their result. */
export function weightGradient(
  filters: FloatFilters,
  from: Field,
  byResult: Field,
): Pending<Required<FloatFilters>> {
  const depth = depthOf(filters);
  const unpacked = (table: Samples): Required<FloatFilters> => {
    const weights = new Float64Array(filters.weights.length);
    const biases = new Float64Array(filters.outputs);
    for (let output = 0; output < filters.outputs; output++) {
      const start = startInTable(depth, output);
      for (let i = 0; i < depth; i++) weights[output * depth + i] = table[start + 4 * i];
      biases[output] = table[start + 4 * depth];
    }
    return { ...filters, weights, biases };
  };
  const table = from.backend.allocate(tableShape(filters));
  record({ ...filters, kind: 'weight-gradient', isPeriodic: true }, from, table, byResult);
  return { fields: [table], finish: ([samples]) => unpacked(samples) };
}

/** Turns each 2x2 pixels into channels, after pooling as far as `into` needs. */
export function unshuffle(picture: Field, into: Field): Field {
  return record({ kind: 'unshuffle', factor: 2, pool: picture.width / into.width / 2 }, picture, into);
}

export function shuffle(tensor: Field, into: Field): Field {
  return record({ kind: 'shuffle', factor: 2, pool: into.width / tensor.width / 2 }, tensor, into);
}

/** Sums 2x2 blocks or repeats pixels over them, whichever fits `into`. Each is the other's adjoint. */
export function resample(from: Field, into: Field): Field {
  return record({ kind: into.width < from.width ? 'halve' : 'double' }, from, into);
}
