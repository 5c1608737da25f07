// The parts of the shipped networks' trainer that need no Python. trainer.js has the rest.
import { expect, test } from 'vitest';
import { withBounds } from '../../scripts/train/bounds.js';
import { inheritedParameters, randomParameters } from '../../scripts/train/initial.js';
import { BlockBuilder } from '../../scripts/train/roles/blocks.js';
import { ROLES } from '../../scripts/train/roles/index.js';
import { fromFloats } from '../../src/models/network/quantise.js';
import { largestDifference, randomPlanar } from '../support/backends.js';
import { randomArguments, readNetwork, referenceOutputs, shippedPath } from '../support/trainer.js';

test.each(Object.keys(ROLES))("the shipped %s has the trainer's design", (role) => {
  const designOf = ({ inputs, outputs, conditions, stages, layers }) => ({
    inputs,
    outputs,
    conditions,
    stages,
    layers: layers.map(({ bounds, ...layer }) => layer),
  });
  expect(designOf(ROLES[role].graph)).toEqual(designOf(readNetwork(shippedPath(role))));
});

function smallGraph({ planes = 2, channels = 6, blocks = 1, conditions = 2 } = {}) {
  const graph = new BlockBuilder([{ name: 'picture', channels: planes, scale: 1 }], conditions);
  const input = graph.add({ kind: 'unshuffle', from: 0, factor: 2, bounds: [9, 9] });
  const fine = graph.gatedBlocks(graph.convolve(input, channels, { kernelSize: 3, biased: true }), blocks);
  const coarse = graph.gatedBlocks(graph.convolve(fine, channels, { kernelSize: 2, stride: 2 }), 1);
  const from = graph.convolve(graph.up(coarse, fine), 4, { kernelSize: 3 });
  graph.output('result', graph.add({ kind: 'shuffle', from, factor: 2 }));
  graph.endStage();
  return graph;
}

test.each([{}, { blocks: 3 }, { channels: 9 }, { planes: 3, conditions: 4 }, { blocks: 2, channels: 8 }])(
  'a design with %j starts with the results of the network that it inherits from',
  async (changes) => {
    const floats = randomParameters(smallGraph()).map(({ weights, biases }, i) => ({
      weights: randomPlanar(weights.length, 1, 1, i, 0.15).data,
      biases: randomPlanar(biases.length, 1, 1, 50 + i, 0.3).data,
    }));
    const old = fromFloats(smallGraph(), floats);
    const graph = smallGraph(changes);
    const start = inheritedParameters(graph, old);
    expect(start.inherited).toBe(10);
    const [truth, found] = await Promise.all(
      [old, fromFloats(graph, start.floats)].map((network) =>
        referenceOutputs(network, randomArguments(network, 16, 16)),
      ),
    );
    expect(Math.max(...truth.result)).toBeGreaterThan(0.5);
    expect(largestDifference(found.result, truth.result)).toBeLessThan(1e-6);
  },
);

test('bounds follow peaks that grow with faintness, and hold them all', () => {
  const graph = smallGraph();
  const peaks = [0, 0.25, 0.5, 1].map((faintness) => [
    faintness,
    ...Array(1 + graph.layers.length).fill(2 * 4 ** faintness),
  ]);
  const { layers } = withBounds(graph, peaks);
  expect(layers[0].bounds).toEqual([9, 9]);
  expect(layers[1].bounds).toEqual([2.5, 10]);
});
