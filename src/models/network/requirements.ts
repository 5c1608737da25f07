// What a network needs in order to run, as its graph implies. Lengths and areas are in pixels of the picture.
import { roundUp, total } from '../../util/numbers.js';
import { type AnyLayer, type Graph, operandsOf, outputValue, stageCountOf } from './graph.js';
import { type Storage, scheduleOf, storageOf } from './schedule.js';

export interface Requirements {
  /** How many stages it takes. */
  readonly stages: number;
  /** No input further than this from a pixel of the output can change it. It is the radius of the receptive field. */
  readonly exactMargin: number;
  /** Inputs further away than this change it too little to see. */
  readonly margin: number;
  /** For each pixel, in all the executor's fields, on the backend that needs the most. It leaves out `reference`. */
  readonly bytes: number;
  /** For each pixel, in the largest field. */
  readonly widestBytes: number;
  /** For each pixel. */
  readonly multiplyAdds: number;
}

/** The sides of a picture must be multiples of this. */
export function sizeMultipleOf(graph: Graph<AnyLayer>): number {
  return Math.max(
    1,
    ...storageOf(graph).map(({ layout, scale }) => (layout === 'quantised tensor' ? 2 : 1) / scale),
  );
}

/** The effective margin is this many standard deviations of the receptive field. */
const DEVIATIONS = 3;

/**
 * Influence spreads through the layers like a random walk, so it falls off about as a Gaussian does, and the effective
 * receptive field grows with only the root of the depth (Luo et al. 2016). Each layer adds the variance of a box of its
 * kernel's size, and the path with the most counts.
 */
function receptiveFieldOf(graph: Graph<AnyLayer>, output: number): { radius: number; variance: number } {
  const sides = storageOf(graph).map(({ scale }) => 1 / scale);
  const fields = graph.inputs.map(() => ({ radius: 0, variance: 0 }));
  for (const layer of graph.layers) {
    const before = sides[layer.from];
    const after = sides[fields.length];
    const ring = layer.kind === 'convolution' && layer.kernelSize === 3 ? before : 0;
    const [from, ...joined] = operandsOf(layer).map((operand) => fields[operand]);
    // A small pixel that is made from a large one depends on all that the large one covers. Margins are whole pixels.
    const radius = from.radius + ring + Math.max(0, before - Math.max(1, after));
    const variance = from.variance + (2 / 3) * ring ** 2 + Math.abs(before ** 2 - after ** 2) / 12;
    fields.push({
      radius: Math.max(radius, ...joined.map((field) => field.radius)),
      variance: Math.max(variance, ...joined.map((field) => field.variance)),
    });
  }
  return fields[output];
}

export function requirementsOf(graph: Graph<AnyLayer>, output: string): Requirements {
  const value = outputValue(graph, output);
  const first = graph.inputs.length;
  const storage = storageOf(graph);
  const samplesIn = ({ channels, scale }: Storage): number => channels * scale ** 2;
  // A GPU fuses layers and holds floats. The CPU runs each layer, and holds quantised tensors in 16 bits.
  const onGpu = scheduleOf(graph, [value], true).slots.map((slot) => 4 * samplesIn(slot));
  const { operations, slots } = scheduleOf(graph, [value], false);
  const onCpu = slots.map((slot) => (slot.layout === 'quantised tensor' ? 2 : 4) * samplesIn(slot));
  const multiplyAdds = operations.map((operation) => {
    const layer = graph.layers[operation.value - first];
    if (layer.kind !== 'convolution') return 0;
    return layer.kernelSize ** 2 * storage[layer.from].channels * samplesIn(storage[operation.value]);
  });
  const { radius, variance } = receptiveFieldOf(graph, value);
  const exactMargin = Math.ceil(radius);
  return {
    stages: stageCountOf(graph, output),
    exactMargin,
    margin: Math.min(exactMargin, roundUp(DEVIATIONS * Math.sqrt(variance), 8)),
    bytes: Math.max(total(onGpu), total(onCpu)),
    widestBytes: Math.max(...onGpu),
    multiplyAdds: total(multiplyAdds),
  };
}

/** How many multiply-adds one core does in a microsecond, with all else that goes with them. */
export const MULTIPLY_ADD_RATE = 42_000;
