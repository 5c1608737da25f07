// Networks of layers, which earlier releases stored: the migrated graph against their definition, and their file.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise, psnr } from '../../src/index.js';
import { byInputName } from '../../src/models/network/bands.js';
import { conditioned } from '../../src/models/network/condition.js';
import { Executor } from '../../src/models/network/executor.js';
import { migrateLayers } from '../../src/models/network/restorer/migrate.js';
import { BACKENDS, largestDifference, on, randomPlanar } from '../support/backends.js';
import { applied, cellsOf } from '../support/layered.js';
import { sample } from '../support/pictures.js';

const { prior: network, result } = JSON.parse(readFileSync('test/fixtures/layers-v1.json', 'utf8'));

function entriesOf({ unit, scales, bytes }, columns) {
  const steps = Buffer.from(scales, 'base64');
  const counts = Buffer.from(bytes, 'base64');
  return (row, column) => unit * steps[column % steps.length] * counts.readInt8(row * columns + column);
}

// The wider one has rows of tiles that end part of the way through a group.
describe.each([16, 112])('on %i pixels a side', (side) => {
  const inputs = [4, 8, 4].map((planes, i) => randomPlanar(side >> i, side >> i, planes, i));
  const conditions = [...randomPlanar(24, 1, 1, 9, 0.5).data];
  const stacks = inputs.map(({ data, width }) => cellsOf(data, width));
  for (const layer of network.layers) {
    const biases = layer.biases && entriesOf(layer.biases, layer.outputs);
    const bias = (output) =>
      biases ? conditions.reduce((sum, value, row) => sum + value * biases(row, output), 0) : 0;
    stacks.push(
      applied(layer, stacks, entriesOf(layer.taps, layer.outputs * (layer.reach === 'up' ? 4 : 1)), bias),
    );
  }

  test.each(BACKENDS)('every kind of layer follows its definition on %s', async (name) => {
    const found = await on(name, (backend) => {
      const migrated = migrateLayers(network);
      // Each convolution gets a shuffle of its own, so that it can be read.
      const shuffles = migrated.layers.flatMap(({ kind }, i) =>
        kind === 'convolution' ? [{ kind: 'shuffle', from: 3 + i, factor: 2 }] : [],
      );
      const layers = [...migrated.layers, ...shuffles];
      const graph = conditioned({ ...migrated, layers }, { conditions });
      const wanted = shuffles.map((_, i) => 3 + migrated.layers.length + i);
      const bands = inputs.map((input) => upload(backend, input));
      const values = new Executor(backend).run(graph, byInputName(bands), wanted);
      return backend.read(wanted.map((value) => values[value]));
    });
    expect(found).toHaveLength(network.layers.length);
    for (const [i, samples] of found.entries()) {
      const truth = stacks[3 + i];
      const own = cellsOf(samples, 2 * stacks[3 + i].side);
      const all = ({ at }) =>
        Float64Array.from(samples, (_, k) =>
          at(
            k % truth.count,
            Math.floor(k / truth.count) % truth.side,
            Math.floor(k / truth.count / truth.side),
          ),
        );
      expect(Math.max(...all(truth).subarray(0, 999)), `layer ${i}`).toBeGreaterThan(0.5);
      expect(largestDifference(all(own), all(truth)), `layer ${i}`).toBeLessThan(
        name === 'cpu' ? 0.02 : 1e-4,
      );
    }
  });
});

test.each([
  ['cat', 25, 'balanced'],
  ['camera', 50, 'best'],
  ['camera', 3, 'balanced'],
  ['cat', 1, 'fast'],
])(
  'in integers, %s at sigma %i and %s is within half a level and 0.02 dB of reference',
  async (name, sigma, quality) => {
    const clean = sample(name, { left: 220, top: 110, width: 44, height: 36 });
    const [exact, quick] = await Promise.all(
      ['reference', 'cpu'].map(
        async (backend) => (await denoise(withNoise(clean, sigma, 1), { sigma, quality, backend })).image,
      ),
    );
    expect(255 * largestDifference(quick.data, exact.data)).toBeLessThan(0.5);
    expect(Math.abs(psnr(clean, quick) - psnr(clean, exact))).toBeLessThan(0.02);
  },
);

describe('its file', () => {
  const noisy = withNoise(sample('cat', { width: 5, height: 4 }), 20, 1);
  const changed = (index, change) => ({
    layers: network.layers.with(index, { ...network.layers[index], ...change }),
  });

  test('of version 1 gives the picture that it always did', async () => {
    const { image } = await denoise(noisy, { prior: network, sigma: 20, backend: 'reference' });
    expect(largestDifference(image.data, result)).toBeLessThan(1e-5);
  });

  test.each([
    [{ version: 2 }, 'update Limpid'],
    [{ role: 'reader' }, 'for prior.role'],
    [{ conditions: 11 }, 'for prior.conditions'],
    [{ layers: [null] }, 'for prior.layers[0].from'],
    [changed(1, { from: 4 }), 'for prior.layers[1].from'],
    [changed(2, { add: 3 }), 'tensor of the same shape for prior.layers[2].add'],
    [changed(5, { gate: 6 }), 'gate of the same shape for prior.layers[5].gate'],
    [changed(0, { reach: 'up' }), 'for prior.layers[0].reach'],
    [changed(0, { outputs: 144 }), 'for prior.layers[0].outputs'],
    [changed(0, { bounds: [0, 1] }), 'for prior.layers[0].bounds'],
    [changed(0, { biases: null }), 'for prior.layers[0].biases.unit'],
    [changed(1, { taps: { ...network.layers[1].taps, bytes: '*' } }), '1536 bytes in base64'],
    [{ stages: [4] }, 'a stage that ends in 16 channels'],
  ])('is refused when damaged (%#)', async (change, message) => {
    await expect(denoise(noisy, { prior: { ...network, ...change } })).rejects.toMatchObject({
      code: 'invalid-prior',
      message: expect.stringContaining(message),
    });
  });

  test('is refused by deblur', async () => {
    await expect(
      deblur(sample('cat', { width: 32, height: 32 }), { prior: network, psf: 'disk:2' }),
    ).rejects.toThrow('Only denoise takes');
  });
});
