// What the tests of the shipped networks' trainer share.
import { readFileSync } from 'node:fs';
import { upload } from '../../src/backends/backend.js';
import { conditioned } from '../../src/models/network/condition.js';
import { Executor } from '../../src/models/network/executor.js';
import { decodeNetwork } from '../../src/models/network/graph-file.js';
import { on, randomPlanar } from './backends.js';

export const shippedPath = (role) => `src/models/priors/${role}.lpn`;
export const readNetwork = (path) => decodeNetwork(readFileSync(path));

/** Random inputs and conditions for a picture of this size. A longer list of conditions starts as a shorter one does. */
export const randomArguments = (graph, width, height) => ({
  inputs: graph.inputs.map(({ channels, scale }, i) =>
    randomPlanar(width * scale, height * scale, channels, i),
  ),
  conditions: Array.from(randomPlanar(graph.conditions, 1, 1, 99, 0.5).data),
});

/** Each output's samples on the reference backend, for periodic inputs. */
export const referenceOutputs = (network, { inputs, conditions }) =>
  on('reference', async (backend) => {
    const fields = Object.fromEntries(
      network.inputs.map(({ name }, i) => [name, upload(backend, inputs[i])]),
    );
    const wanted = network.outputs.map(({ from }) => from);
    const values = new Executor(backend, true).run(conditioned(network, { conditions }), fields, wanted);
    const samples = await backend.read(wanted.map((value) => values[value]));
    return Object.fromEntries(network.outputs.map(({ name }, i) => [name, samples[i]]));
  });
