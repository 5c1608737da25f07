// Turns a network of layers into a program.
import type { Field } from '../../backends/backend.js';
import { MOST_STEPS, type Packing } from '../../backends/heavy.js';
import { BAND_BOUND } from './bands.js';
import { INPUT_WIDTHS, widthOf, zoomsOf } from './graph.js';
import { type LayeredNetwork, layerWeightsOf } from './layered-file.js';
import type { Program, Value } from './program.js';

export interface Showing {
  /** The fields of `bandsOf`. */
  readonly bands: readonly Field[];
  readonly conditions: readonly number[];
  /** From 0 under strong damage to 1 under faint, where the same detail makes larger numbers. */
  readonly faintness: number;
  /** As in `Layering`. */
  readonly mayRound?: boolean;
}

/** The finest steps that hold each stack. Stacks that are added to one another share theirs. */
function packingsOf({ layers }: LayeredNetwork, faintness: number): Packing[] {
  const between = ([strong, faint]: readonly number[]): number => strong * (faint / strong) ** faintness;
  const first = INPUT_WIDTHS.length;
  const families = INPUT_WIDTHS.map((_, stack) => stack);
  for (const [i, { add }] of layers.entries()) families.push(add === undefined ? first + i : families[add]);
  const own = families.map((_, stack): Packing => {
    const layer = layers[stack - first];
    const isFiltered = !layer || layers.some(({ from, reach }) => from === stack && reach === 'around');
    const most = MOST_STEPS[isFiltered ? 'filtered' : 'other'];
    return {
      most,
      step: (layer?.activation === 'gate' ? 1 : between(layer?.bounds ?? [BAND_BOUND, BAND_BOUND])) / most,
    };
  });
  return own.map(({ most }, stack) => ({
    most,
    step: Math.max(...own.filter((_, other) => families[other] === families[stack]).map(({ step }) => step)),
  }));
}

/** Adds the first `count` stages. It gives each stack as a picture whose 2x2 cells it holds, when asked before the last stage is ended. */
export function addLayers(
  program: Program,
  network: LayeredNetwork,
  { bands, conditions, faintness, mayRound }: Showing,
  count: number,
): (stack?: number) => Value {
  const [weights, packings, zooms] = [
    layerWeightsOf(network),
    packingsOf(network, faintness),
    zoomsOf(network),
  ];
  const stacks = bands.map((field, i) => program.split(program.input(field), 1, packings[i]));
  for (const [index, layer] of network.layers.slice(0, network.stages[count - 1]).entries()) {
    if (network.stages.includes(index)) program.endStage();
    const [{ from, gate, add, reach, outputs, activation }, { taps, units, biases: matrix }] = [
      layer,
      weights[index],
    ];
    const biases = new Float64Array(outputs);
    for (let i = 0; i < matrix.length; i++)
      biases[i % outputs] += conditions[Math.floor(i / outputs)] * matrix[i];
    const shared = {
      reach,
      outputs,
      activation,
      taps,
      units,
      biases,
      mayRound,
      inputs: widthOf(network, from),
    };
    const joins = {
      gated: gate !== undefined,
      added: add !== undefined,
      from: packings[from],
      into: packings[stacks.length],
    };
    stacks.push(
      program.layer(
        { kind: 'layer', ...shared, ...joins },
        stacks[from],
        stacks[gate ?? from],
        stacks[add ?? from],
      ),
    );
  }
  return (stack = stacks.length - 1) => {
    const [width, height] = [bands[0].width, bands[0].height].map((side) => (2 * side) / zooms[stack]);
    return program.merge(
      stacks[stack],
      { width, height, planes: widthOf(network, stack) / 4 },
      1,
      packings[stack],
    );
  };
}
