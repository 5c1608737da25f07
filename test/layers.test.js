import { describe, expect, test } from 'vitest';
import { upload } from '../src/backends/backend.js';
import { read } from '../src/backends/readback.js';
import { Layers, stackOf, transposed } from '../src/operators/layers.js';
import { BACKENDS, inner, largestDifference, on, randomPlanar } from './support/backends.js';

const numbers = (count, seed) => randomPlanar(count, 1, 1, seed).data;

function mixed(name, border, filters, stack) {
  return on(name, async (backend) => {
    const into = backend.allocate({ ...stack, height: (stack.height / filters.inputs) * filters.outputs });
    return (await backend.read([new Layers(backend, border).mix(filters, upload(backend, stack), into)]))[0];
  });
}

/** The definition, one output sample at a time. */
function byDefinition(border, { size, inputs, outputs, taps, biases }, { width, height: stacked, data }) {
  const height = stacked / inputs;
  const within = (i, length) =>
    border === 'mirror' ? Math.min(length - 1, Math.max(0, i)) : (i + length) % length;
  return Float64Array.from({ length: width * height * outputs }, (_, i) => {
    const [x, y, output] = [i % width, Math.floor(i / width) % height, Math.floor(i / width / height)];
    let [sum, tap] = [biases[output], output * size * size * inputs];
    for (let dy = -(size >> 1); dy <= size >> 1; dy++)
      for (let dx = -(size >> 1); dx <= size >> 1; dx++)
        for (let layer = 0; layer < inputs; layer++)
          sum +=
            taps[tap++] * data[(layer * height + within(y + dy, height)) * width + within(x + dx, width)];
    return sum;
  });
}

describe.each(BACKENDS)('on %s', (name) => {
  describe.each([
    [3, 4, 8, 1, 1],
    [3, 8, 4, 3, 37],
    [3, 12, 16, 103, 19],
    [1, 8, 8, 13, 5],
  ])('filters of side %i from %i to %i layers of %ix%i', (size, inputs, outputs, width, height) => {
    const filters = {
      size,
      inputs,
      outputs,
      taps: numbers(size * size * inputs * outputs, 1),
      biases: numbers(outputs, 2),
    };
    const [x, y] = [randomPlanar(width, height * inputs, 1, 3), randomPlanar(width, height * outputs, 1, 4)];

    test.each(['mirror', 'periodic'])('follow their definition under a %s border', async (border) => {
      expect(
        largestDifference(await mixed(name, border, filters, x), byDefinition(border, filters, x)),
      ).toBeLessThan(1e-4);
    });

    test('have an exact adjoint', async () => {
      const forward = inner(await mixed(name, 'periodic', { ...filters, biases: undefined }, x), y.data);
      expect(inner(await mixed(name, 'periodic', transposed(filters), y), x.data) / forward).toBeCloseTo(
        1,
        3,
      );
    });

    if (outputs % 8 === 0)
      test('have moments that are the gradient by their taps and biases', async () => {
        const [slopes] = await on(name, (backend) =>
          read(new Layers(backend, 'periodic').moments(filters, upload(backend, x), upload(backend, y))),
        );
        // The result is linear in them.
        const value = inner(byDefinition('periodic', filters, x), y.data);
        expect((inner(slopes.taps, filters.taps) + inner(slopes.biases, filters.biases)) / value).toBeCloseTo(
          1,
          3,
        );
      });
  });

  test.each([1, 2, 4])(
    'split into blocks of %i keeps each block, and merge is its adjoint',
    async (block) => {
      const [picture, grid] = [randomPlanar(22 * block, 6 * block, 3, 5), { width: 11, height: 3 }];
      const stack = randomPlanar(11, 3 * 12, 1, 6);
      const [split, merged] = await on(name, (backend) => {
        const layers = new Layers(backend, 'mirror');
        return backend.read([
          layers.split(upload(backend, picture), backend.allocate(stackOf(grid, 12))),
          layers.merge(upload(backend, stack), backend.allocate(picture)),
        ]);
      });
      // The last plane's bottom right block is the last sample of the last layer.
      let corner = 0;
      for (let i = 0; i < block * block; i++)
        corner += picture.data.at(-1 - (i % block) - Math.floor(i / block) * picture.width);
      expect(split.at(-1)).toBeCloseTo(corner / block, 5);
      expect(inner(split, stack.data)).toBeCloseTo(inner(merged, picture.data), 3);
    },
  );
});
