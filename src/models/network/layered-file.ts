// A network of layers as JSON: see docs/formats.md.
import { ACTIVATIONS, REACHES } from '../../backends/heavy.js';
import { LimpidError } from '../../util/errors.js';
import { flag, nonNegative, numberRule, oneOf, positive, wholeNumber } from '../../util/rules.js';
import { demand, demandBytes, listOf } from '../demand.js';
import { CONDITION_COUNTS, READINGS } from './damage.js';
import { type Graph, INPUT_WIDTHS, type Layer, tapsOf, widthOf, zoomsOf } from './graph.js';
import { QUALITIES, type Quality } from './weights.js';

export const LAYERED_FORMAT = { format: 'limpid-layers', version: 1 };

/** A matrix with a column for each output, as signed bytes in base64. Each is a multiple of `unit` times its output's scale. */
export interface StoredMatrix {
  readonly unit: number;
  /** An unsigned byte for each output, in base64. */
  readonly scales: string;
  readonly bytes: string;
}

export interface StoredLayer extends Layer {
  readonly taps: StoredMatrix;
  /** A row for each condition. */
  readonly biases?: StoredMatrix;
  /** No sample of its stack is expected to be larger, under strong damage and under faint. */
  readonly bounds: readonly number[];
}

/** A restorer or a noise reader, as its JSON file holds it. */
export interface LayeredNetwork extends Graph {
  readonly format: string;
  readonly version: number;
  readonly role: 'restorer' | 'reader';
  readonly layers: readonly StoredLayer[];
  /** After how many layers each stage ends. */
  readonly stages: readonly number[];
  /** After how many stages each quality ends. The last layer of that stage holds its result. */
  readonly exits: Readonly<Record<Quality, number>>;
  readonly training?: Readonly<Record<string, unknown>>;
}

export interface LayerWeights {
  readonly taps: Int8Array;
  readonly units: Float64Array;
  /** By condition, and then by output. */
  readonly biases: Float64Array;
}

export function isLayered(value: unknown): value is LayeredNetwork {
  return (value as LayeredNetwork)?.format === LAYERED_FORMAT.format;
}

const SIXTEENS = numberRule(
  'a multiple of 16, up to 128',
  (count) => count % 16 === 0 && count > 0 && count <= 128,
);

function checkLayer(network: LayeredNetwork, index: number): void {
  const [layer, own] = [network.layers[index], INPUT_WIDTHS.length + index];
  const member = (name: keyof StoredLayer, rule: Parameters<typeof demand>[2]): void =>
    demand(`layers[${index}].${name}`, layer?.[name], rule);
  member('from', wholeNumber(0, own - 1));
  member('reach', oneOf(REACHES));
  member('outputs', SIXTEENS);
  member('bounds', {
    expects: 'two numbers above 0',
    accepts: (list) => listOf(2, 2).accepts(list) && (list as unknown[]).every(positive.accepts),
  });
  if (layer.activation !== undefined) member('activation', oneOf(ACTIVATIONS));
  if (layer.biased !== undefined) member('biased', flag);
  const zooms = zoomsOf({ layers: network.layers.slice(0, index + 1) });
  const isGate = (stack: number): boolean =>
    network.layers[stack - INPUT_WIDTHS.length]?.activation === 'gate';
  member('reach', {
    expects: 'a reach that stays between 2 and 8 pixels',
    accepts: () => zooms[own] >= 2 && zooms[own] <= 8,
  });
  member('from', { expects: 'a stack that is no gate', accepts: () => !isGate(layer.from) });
  for (const name of ['add', 'gate'] as const) {
    if (layer[name] === undefined) continue;
    member(name, wholeNumber(0, own - 1));
    const fits = (stack: number): boolean =>
      zooms[stack] === zooms[own] &&
      widthOf(network, stack) === layer.outputs &&
      isGate(stack) === (name === 'gate') &&
      !isGate(own);
    member(name, numberRule(`an earlier ${name === 'gate' ? 'gate' : 'stack'} of the same shape`, fits));
  }
}

function checkGraph(network: LayeredNetwork): void {
  const { version, role, conditions, layers, stages, exits } = network;
  if (version > LAYERED_FORMAT.version)
    throw new LimpidError(
      'invalid-prior',
      `This network has format version ${version}, and this Limpid reads up to ${LAYERED_FORMAT.version}; update Limpid`,
    );
  demand('version', version, wholeNumber(1, 1));
  demand('role', role, oneOf(Object.keys(CONDITION_COUNTS)));
  demand('conditions', conditions, wholeNumber(CONDITION_COUNTS[role], CONDITION_COUNTS[role]));
  demand('layers', layers, listOf(1, 512));
  for (const index of layers.keys()) checkLayer(network, index);
  demand('stages', stages, listOf(1, 64));
  for (const [i, end] of stages.entries())
    demand(`stages[${i}]`, end, wholeNumber((stages[i - 1] ?? 0) + 1, layers.length));
  const [zoom, width] = role === 'reader' ? [8, 2 * READINGS.count] : [2, 16];
  for (const quality of QUALITIES) {
    demand(`exits.${quality}`, exits?.[quality], wholeNumber(1, stages.length));
    const stack = INPUT_WIDTHS.length + stages[exits[quality] - 1] - 1;
    const isResult = (): boolean => zoomsOf(network)[stack] === zoom && widthOf(network, stack) === width;
    demand(
      `exits.${quality}`,
      exits[quality],
      numberRule(`a stage that ends in ${width} layers of ${zoom}x${zoom} pixels`, isResult),
    );
  }
}

const unpacked = new WeakMap<LayeredNetwork, LayerWeights[]>();

/** Checks every member of a network, and gives its numbers. */
export function layerWeightsOf(network: LayeredNetwork): readonly LayerWeights[] {
  const known = unpacked.get(network);
  if (known) return known;
  checkGraph(network);
  const weights = network.layers.map((layer, index) => {
    const [{ depth, columns }, { outputs }] = [tapsOf(network, layer), layer];
    const matrix = (part: 'taps' | 'biases', count: number): { bytes: Int8Array; units: Float64Array } => {
      const [name, { unit, scales, bytes } = {} as StoredMatrix] = [
        `layers[${index}].${part}`,
        layer[part] ?? undefined,
      ];
      demand(`${name}.unit`, unit, nonNegative);
      const units = Float64Array.from(
        demandBytes(`${name}.scales`, scales, outputs),
        (scale) => unit * (scale & 255),
      );
      return { units, bytes: demandBytes(`${name}.bytes`, bytes, count) };
    };
    const [taps, biases] = [
      matrix('taps', depth * columns),
      layer.biased ? matrix('biases', network.conditions * outputs) : undefined,
    ];
    return {
      taps: taps.bytes,
      units: taps.units,
      biases: biases
        ? Float64Array.from(biases.bytes).map((byte, i) => byte * biases.units[i % outputs])
        : new Float64Array(),
    };
  });
  unpacked.set(network, weights);
  return weights;
}
