// Migrates a network of layers, which an earlier release stored as JSON, to a graph: see docs/formats.md.
import { nonNegative, numberRule, oneOf, type Rule, wholeNumber } from '../../../util/rules.js';
import { among, demand, demandBytes, demandVersion, listOf } from '../../demand.js';
import { BAND_BOUND, BANDS } from '../bands.js';
import { checkLayer, checkStages, MOST_CHANNELS } from '../check-graph.js';
import { QUALITIES, type Quality } from '../compact/weights.js';
import { CONDITION_COUNTS } from '../damage.js';
import { type Convolution, dimensionsOf, GraphBuilder } from '../graph.js';
import { type GraphNetwork, type QuantisedMatrix, withParameters } from '../quantise.js';

const KERNELS = {
  point: { kernelSize: 1 },
  around: { kernelSize: 3 },
  down: { kernelSize: 2, stride: 2 },
  up: { kernelSize: 1, upscale: 2 },
} as const;
const ACTIVATIONS = { rectify: 'relu', gate: 'hardSigmoid' } as const;

/** A matrix with a column for each output, as signed bytes in base64. Each is a multiple of `unit` times its output's scale. */
interface StoredMatrix {
  readonly unit: number;
  /** An unsigned byte for each output, in base64. */
  readonly scales: string;
  readonly bytes: string;
}

interface StoredLayer extends Pick<Convolution, 'from' | 'add' | 'gate' | 'biased' | 'bounds'> {
  readonly reach: keyof typeof KERNELS;
  readonly outputs: number;
  readonly activation?: keyof typeof ACTIVATIONS;
  readonly taps: StoredMatrix;
  readonly biases?: StoredMatrix;
}

/** A restorer, as its JSON file holds it. */
export interface LayeredNetwork {
  readonly format: string;
  readonly version: number;
  readonly role: 'restorer' | 'reader';
  readonly conditions: number;
  readonly layers: readonly StoredLayer[];
  /** After how many layers each stage ends. */
  readonly stages: readonly number[];
  /** After how many stages each quality ends. The last layer of that stage holds its result. */
  readonly exits: Readonly<Record<Quality, number>>;
  readonly training?: Readonly<Record<string, unknown>>;
}

export function isLayered(value: unknown): value is LayeredNetwork {
  return (value as LayeredNetwork)?.format === 'limpid-layers';
}

/** Checks and adds a layer. `values` has the graph's value for each of the file's earlier tensors. */
function addLayer(graph: GraphBuilder, values: readonly number[], layer: StoredLayer, name: string): number {
  const member = (key: keyof StoredLayer, rule: Rule): void => demand(`${name}.${key}`, layer?.[key], rule);
  const renumbered = (key: 'from' | 'add' | 'gate'): number => {
    member(key, wholeNumber(0, values.length - 1));
    return values[layer[key] as number];
  };
  const from = renumbered('from');
  member('reach', oneOf(Object.keys(KERNELS)));
  member('outputs', wholeNumber(1, MOST_CHANNELS));
  if (layer.activation !== undefined) member('activation', oneOf(Object.keys(ACTIVATIONS)));
  const value = graph.add({
    kind: 'convolution',
    from,
    channels: layer.outputs,
    ...KERNELS[layer.reach],
    biased: layer.biased,
    gate: layer.gate === undefined ? undefined : renumbered('gate'),
    add: layer.add === undefined ? undefined : renumbered('add'),
    activation: layer.activation && ACTIVATIONS[layer.activation],
    bounds: layer.bounds,
  });
  const { scale } = dimensionsOf(graph)[value];
  member('reach', {
    expects: 'a reach that stays between 2 and 8 pixels',
    accepts: () => scale <= 1 / 2 && scale >= 1 / 8,
  });
  checkLayer(graph, graph.layers.length - 1, name);
  return value;
}

/** The file has a column for each output, and where a layer upscales, all outputs for one place before the next. */
function transposed(
  name: string,
  stored: StoredMatrix | undefined,
  count: number,
  rows: number,
  places: number,
): QuantisedMatrix {
  const unit = stored?.unit as number;
  demand(`${name}.unit`, unit, nonNegative);
  const scales = demandBytes(`${name}.scales`, stored?.scales, rows);
  const bytes = demandBytes(`${name}.bytes`, stored?.bytes, count);
  const depth = count / rows / places;
  const integers = bytes.map((_, i) => {
    const filter = Math.floor(i / depth);
    return bytes[((i % depth) * places + (filter % places)) * rows + Math.floor(filter / places)];
  });
  return { integers, steps: Float64Array.from(scales, (scale) => unit * (scale & 255)) };
}

/** Checks every member of the file. Each quality becomes an output of that name. */
export function migrateLayers(network: LayeredNetwork): GraphNetwork {
  const { version, role, conditions, layers, stages, exits, training } = network;
  demandVersion('network', version, 1);
  demand('role', role, oneOf(['restorer']));
  demand('conditions', conditions, among(CONDITION_COUNTS.restorer));
  demand('layers', layers, listOf(1, 512));
  const graph = new GraphBuilder(BANDS, conditions);
  const values = BANDS.map((_, from) =>
    graph.add({ kind: 'unshuffle', from, factor: 2, bounds: [BAND_BOUND, BAND_BOUND] }),
  );
  const endsAt = (stage: number, index: number): boolean => stages?.[stage - 1] === index + 1;
  for (const [index, layer] of layers.entries()) {
    const from = addLayer(graph, values, layer, `layers[${index}]`);
    values.push(from);
    for (const quality of QUALITIES.filter((each) => endsAt(exits?.[each], index)))
      graph.output(quality, graph.add({ kind: 'shuffle', from, factor: 2 }));
    if (index === layers.length - 1 || (Array.isArray(stages) && stages.includes(index + 1)))
      graph.endStage();
  }
  checkStages(network);
  for (const quality of QUALITIES) {
    const output = graph.outputs.find(({ name }) => name === quality);
    demand(
      `exits.${quality}`,
      exits?.[quality],
      numberRule(
        'a stage that ends in 16 channels at half size',
        () => output?.channels === 4 && output.scale === 1,
      ),
    );
  }
  return withParameters({ ...graph, training }, (layer, part, count, rows) => {
    const index = values.indexOf(BANDS.length + layer) - BANDS.length;
    const key = part === 'weights' ? 'taps' : part;
    const places = key === 'taps' && layers[index].reach === 'up' ? 4 : 1;
    return transposed(`layers[${index}].${key}`, layers[index][key], count, rows, places);
  });
}
