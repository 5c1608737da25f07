// Networks of any shape: the executor against their definition, what is derived from them, and their file.
import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise } from '../../src/index.js';
import { conditioned } from '../../src/models/network/condition.js';
import { Executor } from '../../src/models/network/executor.js';
import { GraphBuilder, parameterCounts } from '../../src/models/network/graph.js';
import { decodeNetwork, encodeNetwork } from '../../src/models/network/graph-file.js';
import { fromFloats, toFloats } from '../../src/models/network/quantise.js';
import { requirementsOf, sizeMultipleOf } from '../../src/models/network/requirements.js';
import { migrateLayers } from '../../src/models/network/restorer/migrate.js';
import { shippedNetwork } from '../../src/models/priors/shipped.js';
import { readPrior, writePrior } from '../../src/node/index.js';
import { BACKENDS, FAST_BACKENDS, largestDifference, on, randomPlanar } from '../support/backends.js';
import { evaluateGraph } from '../support/graph.js';
import { sample, scratchFolder } from '../support/pictures.js';

const CONDITIONS = [1, -0.7];
const bounds = [16, 16];

/** `build` gets the graph and functions that add layers to it. */
function graphOf(inputs, build) {
  const graph = new GraphBuilder(inputs, CONDITIONS.length);
  const convolve = (from, channels, kernelSize, more) =>
    graph.add({ kind: 'convolution', from, channels, kernelSize, biased: true, bounds, ...more });
  build({
    convolve,
    unshuffle: (from, factor) => graph.add({ kind: 'unshuffle', from, factor, bounds }),
    output: (name, from, factor) => graph.output(name, graph.add({ kind: 'shuffle', from, factor })),
    shrink(from, channels) {
      const gate = convolve(convolve(from, channels, 3, { activation: 'relu' }), channels, 1, {
        activation: 'hardSigmoid',
      });
      return convolve(from, channels, 3, { gate, add: from });
    },
  });
  graph.endStage();
  return graph;
}

function floatsFor(graph) {
  return parameterCounts(graph).map(({ weights, biases }, i) => ({
    weights: randomPlanar(weights, 1, 1, i, Math.sqrt(graph.layers[i].channels / weights)).data,
    biases: randomPlanar(biases, 1, 1, 100 + i, 0.3).data,
  }));
}

const GRAPHS = {
  'an upscaler': graphOf(
    [{ name: 'picture', channels: 3, scale: 1 }],
    ({ unshuffle, convolve, shrink, output }) => {
      const features = shrink(convolve(unshuffle(0, 1), 5, 3), 5);
      for (const factor of [2, 3, 4]) output(`${factor}x`, convolve(features, 3 * factor ** 2, 3), factor);
      output('2x by a layer', convolve(features, 1, 1, { upscale: 2, activation: 'relu' }), 1);
    },
  ),
  'a U-net down to 1/32': graphOf(
    [
      { name: 'grey', channels: 1, scale: 1 },
      { name: 'hints', channels: 5, scale: 1 / 4 },
      { name: 'enlarged', channels: 1, scale: 3 / 2 },
    ],
    ({ unshuffle, convolve, shrink, output }) => {
      const half = convolve(unshuffle(0, 2), 9, 3, { add: unshuffle(2, 3) });
      const levels = [half, convolve(half, 5, 2, { stride: 2, add: unshuffle(1, 1) })];
      for (const channels of [20, 3, 7]) levels.push(convolve(levels.at(-1), channels, 2, { stride: 2 }));
      let value = shrink(levels.pop(), 7);
      output('verdict', convolve(value, 1, 1), 1);
      for (const channels of [3, 20, 5, 9])
        value = convolve(value, channels, 1, { upscale: 2, add: levels.pop() });
      output('mask', convolve(value, 4, 3), 2);
    },
  ),
};

const inputsFor = (graph, width, height) =>
  graph.inputs.map(({ channels, scale }, i) => randomPlanar(width * scale, height * scale, channels, 50 + i));

function run(backend, network, inputs, output, conditions = CONDITIONS) {
  const fields = Object.fromEntries(network.inputs.map(({ name }, i) => [name, upload(backend, inputs[i])]));
  return () => new Executor(backend).output(conditioned(network, { conditions }), fields, output);
}

const resultOf = (name, ...args) =>
  on(name, async (backend) => (await backend.read([run(backend, ...args)()]))[0]);

describe.each([
  ['an upscaler', 2, 14, 6],
  ['a U-net down to 1/32', 64, 128, 64],
])('%s', (title, multiple, width, height) => {
  const graph = GRAPHS[title];
  const network = decodeNetwork(encodeNetwork(fromFloats(graph, floatsFor(graph))));
  const inputs = inputsFor(graph, width, height);
  const truth = evaluateGraph(graph, toFloats(network), inputs, CONDITIONS);

  test.each(BACKENDS)('follows its definition on %s', async (backend) => {
    for (const { name, channels, scale, from } of graph.outputs) {
      expect(truth[from]).toMatchObject({ width: width * scale, height: height * scale, planes: channels });
      expect(Math.max(...truth[from].data.map(Math.abs)), name).toBeGreaterThan(0.3);
      expect(
        largestDifference(await resultOf(backend, network, inputs, name), truth[from].data),
        name,
      ).toBeLessThan(backend === 'cpu' ? 0.02 : 1e-4);
    }
  });

  test(`needs sides that are multiples of ${multiple}, and inputs as it declares them`, async () => {
    const { name } = graph.outputs[0];
    expect(sizeMultipleOf(graph)).toBe(multiple);
    await expect(resultOf('cpu', network, inputsFor(graph, 1.5 * multiple, multiple), name)).rejects.toThrow(
      `multiples of ${multiple}`,
    );
    await expect(
      resultOf('cpu', network, inputs.with(0, randomPlanar(width, height, 2, 1)), name),
    ).rejects.toThrow(`for the input ${graph.inputs[0].name}`);
    await expect(resultOf('cpu', network, inputs, name, [1])).rejects.toThrow('conditions');
  });

  test('allocates the memory that is derived for it', async () => {
    const { name } = graph.outputs.at(-1);
    const { bytes, widestBytes } = requirementsOf(graph, name);
    const sizes = [];
    for (const each of FAST_BACKENDS)
      await on(each, (backend) => {
        const start = run(backend, network, inputsFor(graph, 128, 128), name);
        const allocate = vi.spyOn(backend, 'allocate');
        start();
        // Weights and the kernels' scratch memory are single rows.
        const fields = allocate.mock.results.map(({ value }) => value).filter((field) => field.height > 1);
        sizes.push(fields.map((field) => (4 * field.width * field.height * field.planes) / 128 ** 2));
      });
    const most = Math.max(...sizes.map((each) => each.reduce((sum, size) => sum + size)));
    expect(most).toBeLessThanOrEqual(bytes);
    // Without an adapter only the CPU's are counted, and its tensors are half as large.
    expect(most).toBeGreaterThanOrEqual(sizes.length > 1 ? bytes : bytes / 2);
    expect(Math.max(...sizes.flat())).toBeLessThanOrEqual(widestBytes);
  });
});

test.each([
  ['an upscaler', '3x', 16, 2],
  ['a U-net down to 1/32', 'mask', 256, 64],
])(
  'the exact margin of %s is as far as a column of its input has any effect',
  async (title, output, width, height) => {
    const graph = GRAPHS[title];
    const network = fromFloats(graph, floatsFor(graph));
    const { scale } = graph.outputs.find(({ name }) => name === output);
    const inputs = inputsFor(graph, width, height);
    const before = await resultOf('reference', network, inputs, output);
    // The effect reaches furthest from a column just before the edge of the coarsest pixels, which is the middle.
    const column = width / 2 - 1;
    const data = inputs[0].data.map((value, i) => value + Number(i % width === column));
    const after = await resultOf('reference', network, inputs.with(0, { ...inputs[0], data }), output);
    const furthest = after.reduce(
      (most, value, i) =>
        value === before[i] ? most : Math.max(most, Math.abs((Math.floor(i / scale) % width) - column)),
      0,
    );
    const { exactMargin, margin } = requirementsOf(graph, output);
    expect(furthest).toBeLessThanOrEqual(exactMargin);
    expect(furthest).toBeGreaterThanOrEqual(0.9 * exactMargin);
    expect(margin).toBeLessThanOrEqual(exactMargin);
  },
);

test('the cost counts each multiply-add of the padded channels, and only those that the output needs', () => {
  expect(requirementsOf(GRAPHS['an upscaler'], '2x').multiplyAdds).toBe(3 * 9 * 8 * 8 + 8 * 8 + 9 * 8 * 16);
});

test.each([{ quality: 'fast' }, { quality: 'best' }, { model: 'compact' }])(
  'with the derived margin, tiles of %j are within a tenth of a level of the whole',
  async (options) => {
    const noisy = withNoise(sample('camera', { left: 60, top: 60, width: 380, height: 96 }), 60, 1);
    const whole = await denoise(noisy, { ...options, sigma: 60, backend: 'cpu' });
    const tiled = await denoise(noisy, { ...options, sigma: 60, backend: 'cpu', tileSize: 100 });
    expect(tiled.report.tiles).toBeGreaterThan(2);
    expect(255 * largestDifference(tiled.image.data, whole.image.data)).toBeLessThan(0.1);
  },
);

describe('quantisation', () => {
  const graph = GRAPHS['an upscaler'];
  const floats = floatsFor(graph);

  test('holds each weight to half a step, and changes nothing the second time', () => {
    const network = fromFloats(graph, floats);
    const { steps } = network.parameters[1].weights;
    const error = largestDifference(toFloats(network)[1].weights, floats[1].weights);
    expect(error).toBeLessThanOrEqual(0.501 * Math.max(...steps));
    expect(Math.max(...steps)).toBeCloseTo(Math.max(...floats[1].weights.map(Math.abs)) / 127, 9);
    expect(fromFloats(graph, toFloats(network)).parameters[1].weights.integers).toEqual(
      network.parameters[1].weights.integers,
    );
  });

  test.each([[floats[1].weights.with(3, Number.NaN)], [floats[1].weights.subarray(1)]])(
    'refuses bad weights (%#)',
    (weights) => {
      expect(() => fromFloats(graph, floats.with(1, { ...floats[1], weights }))).toThrow(
        'prior.layers[1].weights',
      );
    },
  );
});

describe('its file', () => {
  const path = scratchFolder();
  const bytes = readFileSync('test/fixtures/graph-v1.lpn');
  const network = decodeNetwork(bytes);
  const changed = (index, change) =>
    encodeNetwork({
      ...network,
      layers: network.layers.with(index, { ...network.layers[index], ...change }),
    });

  test('of version 1 gives the result that it always did', async () => {
    const { input, conditions, output, result } = JSON.parse(
      readFileSync('test/fixtures/graph-v1.json', 'utf8'),
    );
    expect(
      largestDifference(await resultOf('reference', network, [input], output, conditions), result),
    ).toBeLessThan(1e-5);
    expect(Buffer.from(encodeNetwork(network))).toEqual(bytes);
  });

  test.each([
    [bytes.subarray(1), 'not a Limpid network'],
    [bytes.with(4, 2), 'update Limpid'],
    [bytes.subarray(0, 6), 'ends too soon'],
    [bytes.subarray(0, -1), 'ends too soon'],
    [Buffer.concat([bytes, Buffer.of(0)]), 'goes on after'],
    [bytes.with(12, 0), 'not JSON'],
    [changed(0, { kind: 'pool' }), 'for prior.layers[0].kind'],
    [changed(0, { pool: 2 }), "for prior.layers[0]'s members"],
    [changed(0, { factor: 3 }), 'a power of two from 1/32 to 4'],
    [changed(1, { from: 0 }), 'for prior.layers[1].from'],
    [changed(1, { from: 2 }), 'for prior.layers[1].from'],
    [changed(1, { channels: 129 }), 'for prior.layers[1].channels'],
    [changed(1, { kernelSize: 2 }), 'for prior.layers[1].stride'],
    [changed(1, { upscale: 2 }), 'for prior.layers[1].upscale'],
    [changed(1, { bounds: [1, 0] }), 'for prior.layers[1].bounds'],
    [changed(1, { add: 1 }), 'tensor of the same shape'],
    [changed(4, { gate: 3 }), 'gate of the same shape'],
    [changed(6, { factor: 5 }), "for prior.layers[6]'s channels"],
    [encodeNetwork({ ...network, stages: [3] }), 'for prior.stages[0]'],
    [encodeNetwork({ ...network, outputs: [{ ...network.outputs[0], scale: 5 }] }), 'at scale 5'],
    [encodeNetwork({ ...network, inputs: [...network.inputs, ...network.inputs] }), 'a name of its own'],
  ])('is refused when damaged (%#)', (damaged, message) => {
    expect(() => decodeNetwork(damaged)).toThrow(
      expect.objectContaining({ code: 'invalid-prior', message: expect.stringContaining(message) }),
    );
  });

  test('of a restorer is written, read and taken by denoise', async () => {
    const { prior, result } = JSON.parse(readFileSync('test/fixtures/layers-v1.json', 'utf8'));
    await writePrior(path('restorer.lpn'), migrateLayers(prior));
    const noisy = withNoise(sample('cat', { width: 5, height: 4 }), 20, 1);
    const { image } = await denoise(noisy, {
      prior: await readPrior(path('restorer.lpn')),
      sigma: 20,
      backend: 'reference',
    });
    expect(largestDifference(image.data, result)).toBeLessThan(1e-5);
  });

  test('of another role is refused as a prior', async () => {
    const restorer = await shippedNetwork('restorer');
    const refused = (prior) => expect(denoise(sample('cat', { width: 8, height: 8 }), { prior })).rejects;
    await expect(readPrior('test/fixtures/graph-v1.lpn')).rejects.toThrow('for prior.conditions');
    await refused({ ...restorer, outputs: restorer.outputs.slice(1) }).toThrow(
      'fast with 3 channels at scale 1',
    );
    await refused({ ...restorer, parameters: undefined }).toThrow('for prior.layers[3].weights');
  });
});
