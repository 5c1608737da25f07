import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { read } from '../../src/backends/readback.js';
import { tensorShape } from '../../src/backends/tensor.js';
import { convolve, shuffle, transposed, unshuffle, weightGradient } from '../../src/operators/layers.js';
import { BACKENDS, inner, largestDifference, on, randomPlanar } from '../support/backends.js';

const numbers = (count, seed) => randomPlanar(count, 1, 1, seed).data;

function convolved(name, border, filters, tensor) {
  return on(name, async (backend) => {
    const into = backend.allocate({ ...tensor, height: (tensor.height / filters.inputs) * filters.outputs });
    return (await backend.read([convolve(filters, upload(backend, tensor), into, border === 'periodic')]))[0];
  });
}

/** The definition, one output sample at a time. */
function byDefinition(
  border,
  { kernelSize: size, inputs, outputs, weights, biases },
  { width, height: allRows, data },
) {
  const height = allRows / inputs;
  const within = (i, length) =>
    border === 'mirror' ? Math.min(length - 1, Math.max(0, i)) : (i + length) % length;
  return Float64Array.from({ length: width * height * outputs }, (_, i) => {
    const x = i % width;
    const y = Math.floor(i / width) % height;
    const output = Math.floor(i / width / height);
    let sum = biases[output];
    let tap = output * size * size * inputs;
    for (let dy = -(size >> 1); dy <= size >> 1; dy++)
      for (let dx = -(size >> 1); dx <= size >> 1; dx++)
        for (let channel = 0; channel < inputs; channel++)
          sum +=
            weights[tap++] *
            data[(channel * height + within(y + dy, height)) * width + within(x + dx, width)];
    return sum;
  });
}

describe.each(BACKENDS)('on %s', (name) => {
  describe.each([
    [3, 4, 8, 1, 1],
    [3, 8, 4, 3, 37],
    [3, 12, 16, 103, 19],
    [1, 8, 8, 13, 5],
  ])('filters of side %i from %i to %i channels of %ix%i', (size, inputs, outputs, width, height) => {
    const filters = {
      kernelSize: size,
      inputs,
      outputs,
      weights: numbers(size * size * inputs * outputs, 1),
      biases: numbers(outputs, 2),
    };
    const x = randomPlanar(width, height * inputs, 1, 3);
    const y = randomPlanar(width, height * outputs, 1, 4);

    test.each(['mirror', 'periodic'])('follow their definition under a %s border', async (border) => {
      expect(
        largestDifference(await convolved(name, border, filters, x), byDefinition(border, filters, x)),
      ).toBeLessThan(1e-4);
    });

    test('have an exact adjoint', async () => {
      const forward = inner(await convolved(name, 'periodic', { ...filters, biases: undefined }, x), y.data);
      expect(inner(await convolved(name, 'periodic', transposed(filters), y), x.data) / forward).toBeCloseTo(
        1,
        3,
      );
    });

    if (outputs % 8 === 0)
      test('have the right gradient by their weights and biases', async () => {
        const [slopes] = await on(name, (backend) =>
          read(weightGradient(filters, upload(backend, x), upload(backend, y))),
        );
        // The result is linear in them.
        const value = inner(byDefinition('periodic', filters, x), y.data);
        expect(
          (inner(slopes.weights, filters.weights) + inner(slopes.biases, filters.biases)) / value,
        ).toBeCloseTo(1, 3);
      });
  });

  test.each([1, 2, 4])(
    'unshuffle with blocks of %i keeps each block, and shuffle is its adjoint',
    async (block) => {
      const picture = randomPlanar(22 * block, 6 * block, 3, 5);
      const grid = { width: 11, height: 3 };
      const tensor = randomPlanar(11, 3 * 12, 1, 6);
      const [split, merged] = await on(name, (backend) => {
        return backend.read([
          unshuffle(upload(backend, picture), backend.allocate(tensorShape(grid, 12))),
          shuffle(upload(backend, tensor), backend.allocate(picture)),
        ]);
      });
      // The last plane's bottom right block is the last sample of the last channel.
      let corner = 0;
      for (let i = 0; i < block * block; i++)
        corner += picture.data.at(-1 - (i % block) - Math.floor(i / block) * picture.width);
      expect(split.at(-1)).toBeCloseTo(corner / block, 5);
      expect(inner(split, tensor.data)).toBeCloseTo(inner(merged, picture.data), 3);
    },
  );
});
