import { clamp } from '../../util/numbers.js';
import { type Layering, matrixOf, SPANS } from '../heavy.js';
import type { PlainKernel } from './kernel.js';

export function layering(layer: Layering): PlainKernel {
  const { reach, inputs, outputs, taps, units, biases, activation, gated, added } = layer;
  const [{ size, stride, zoom }, { columns }] = [SPANS[reach], matrixOf(layer)];
  const activated = (value: number): number =>
    activation === 'gate' ? clamp(value + 0.5, 0, 1) : activation ? Math.max(value, 0) : value;
  return ({ width, height: stacked, data }, into, gate, addend) => {
    const [height, sums, before] = [stacked / inputs, new Float64Array(columns), (size - 1) >> 1];
    for (let y = 0; y < height / stride; y++) {
      for (let x = 0; x < width / stride; x++) {
        sums.fill(0);
        for (let place = 0, tap = 0; place < size * size; place++) {
          const row = clamp(stride * y + Math.floor(place / size) - before, 0, height - 1);
          const column = clamp(stride * x + (place % size) - before, 0, width - 1);
          for (let input = 0; input < inputs; input++) {
            const sample = data[(input * height + row) * width + column];
            for (let i = 0; i < columns; i++) sums[i] += taps[tap++] * sample;
          }
        }
        for (let i = 0; i < columns; i++) {
          const [output, phase] = [i % outputs, Math.floor(i / outputs)];
          const at =
            ((output * into.height) / outputs + zoom * y + (phase >> 1)) * into.width +
            zoom * x +
            (phase & 1);
          const response = units[output] * sums[i] + biases[output];
          into.data[at] = activated(response * (gated ? gate[at] : 1) + (added ? addend[at] : 0));
        }
      }
    }
  };
}
