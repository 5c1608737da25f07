// Checks a graph that came from outside, so that nothing in it can take a kernel beyond its memory.

import { ACTIVATIONS } from '../../backends/tensor.js';
import { flag, numberRule, oneOf, positive, type Rule, wholeNumber } from '../../util/rules.js';
import { among, demand, listOf } from '../demand.js';
import { type Convolution, type Dimensions, dimensionsOf, type Graph, type Input } from './graph.js';

/** The kernels have room for this many channels in a tensor. */
export const MOST_CHANNELS = 128;
const SCALES = [1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4];

/** What each kind of layer may have besides its `kind` and `from`. */
const MEMBERS = {
  unshuffle: ['factor', 'bounds'],
  convolution: [
    'channels',
    'kernelSize',
    'stride',
    'upscale',
    'biased',
    'gate',
    'add',
    'activation',
    'bounds',
  ],
  shuffle: ['factor'],
};

const BOUNDS: Rule = {
  expects: 'two numbers above 0',
  accepts: (list) => listOf(2, 2).accepts(list) && (list as unknown[]).every(positive.accepts),
};

/** What a value can be used for. */
function useOf({ inputs, layers }: Graph, value: number): 'input' | 'output' | 'gate' | 'tensor' {
  const layer = layers[value - inputs.length];
  if (!layer) return 'input';
  if (layer.kind === 'shuffle') return 'output';
  return layer.kind === 'convolution' && layer.activation === 'hardSigmoid' ? 'gate' : 'tensor';
}

const areAlike = (a: Dimensions, b: Dimensions): boolean => a.channels === b.channels && a.scale === b.scale;

/** Checks one layer, given that the earlier ones are right. `name` is what errors call it. */
export function checkLayer(graph: Graph, index: number, name: string = `layers[${index}]`): void {
  const layer = graph.layers[index];
  const own = graph.inputs.length + index;
  const member = (key: keyof Convolution | 'factor', rule: Rule, fallback?: unknown): void => {
    const value = layer?.[key as keyof typeof layer];
    demand(`${name}.${key}`, value === undefined ? fallback : value, rule);
  };
  const earlier = (use: string, expects: string, fits = (_: number): boolean => true): Rule =>
    numberRule(
      expects,
      (value) => wholeNumber(0, own - 1).accepts(value) && useOf(graph, value) === use && fits(value),
    );

  member('kind', oneOf(Object.keys(MEMBERS)));
  for (const key of Object.keys(layer))
    demand(`${name}'s members`, key, oneOf(['kind', 'from', ...MEMBERS[layer.kind]]));
  member(
    'from',
    layer.kind === 'unshuffle'
      ? earlier('input', 'an input')
      : earlier('tensor', 'an earlier tensor that is no gate'),
  );
  if (layer.kind === 'convolution') {
    member('channels', wholeNumber(1, MOST_CHANNELS));
    member('kernelSize', among(1, 2, 3));
    member('stride', among(layer.kernelSize === 2 ? 2 : 1), 1);
    member('upscale', layer.kernelSize === 1 ? among(1, 2) : among(1), 1);
    member('activation', oneOf(ACTIVATIONS), 'relu');
    member('biased', flag, false);
  } else member('factor', wholeNumber(1, 8));

  const values = dimensionsOf({ inputs: graph.inputs, layers: graph.layers.slice(0, index + 1) });
  const { channels, scale } = values[own];
  demand(`${name}'s channels`, channels, wholeNumber(1, MOST_CHANNELS));
  if (layer.kind === 'shuffle') return;
  demand(
    `${name}'s scale`,
    scale,
    numberRule('a power of two from 1/32 to 4', () => SCALES.includes(scale)),
  );
  member('bounds', BOUNDS);
  if (layer.kind === 'unshuffle') return;
  const fits = (value: number): boolean =>
    areAlike(values[value], values[own]) && useOf(graph, own) !== 'gate';
  if (layer.add !== undefined) member('add', earlier('tensor', 'an earlier tensor of the same shape', fits));
  if (layer.gate !== undefined) member('gate', earlier('gate', 'an earlier gate of the same shape', fits));
}

function checkPorts(graph: Graph, side: 'inputs' | 'outputs'): void {
  const ports = graph[side];
  demand(side, ports, listOf(1, 512));
  for (const [i, port] of ports.entries()) {
    demand(`${side}[${i}].name`, port?.name, {
      expects: 'a name of its own',
      accepts: (name) => typeof name === 'string' && ports.findIndex((other) => other.name === name) === i,
    });
    demand(`${side}[${i}].channels`, port.channels, wholeNumber(1, MOST_CHANNELS));
    demand(`${side}[${i}].scale`, port.scale, positive);
  }
}

export function checkStages({
  stages,
  layers,
}: {
  stages: readonly number[];
  layers: readonly unknown[];
}): void {
  demand('stages', stages, listOf(1, 64));
  for (const [i, end] of stages.entries())
    demand(`stages[${i}]`, end, wholeNumber((stages[i - 1] ?? 0) + 1, layers.length));
}

export function checkGraph(graph: Graph): void {
  const { conditions, layers, stages, outputs } = graph;
  checkPorts(graph, 'inputs');
  checkPorts(graph, 'outputs');
  demand('conditions', conditions, wholeNumber(0, 256));
  demand('layers', layers, listOf(1, 1024));
  for (const index of layers.keys()) checkLayer(graph, index);
  checkStages(graph);
  demand(`stages[${stages.length - 1}]`, stages.at(-1), among(layers.length));
  const values = dimensionsOf(graph);
  for (const [i, output] of outputs.entries())
    demand(
      `outputs[${i}].from`,
      output.from,
      numberRule(
        `a shuffle that gives ${output.channels} channels at scale ${output.scale}`,
        (from) => useOf(graph, from) === 'output' && areAlike(values[from], output),
      ),
    );
}

/** Checks that a network can play a role: it takes only inputs that the role has, and gives at least the role's outputs. */
export function checkRole(
  graph: Graph,
  role: Pick<Graph, 'inputs' | 'conditions'> & { outputs: readonly Input[] },
): void {
  const describe = ({ name, channels, scale }: Input): string =>
    `${name} with ${channels} channels at scale ${scale}`;
  demand('conditions', graph.conditions, among(role.conditions));
  for (const [i, input] of graph.inputs.entries())
    demand(`inputs[${i}]`, describe(input), oneOf(role.inputs.map(describe)));
  for (const wanted of role.outputs)
    demand('outputs', graph.outputs.map(describe).join(', '), {
      expects: describe(wanted),
      accepts: () =>
        graph.outputs.some(
          ({ name, channels, scale }) =>
            name === wanted.name && channels >= wanted.channels && scale === wanted.scale,
        ),
    });
}
