import { setFloat16 } from '@petamoriken/float16';
import mix from '../../../shaders/mix.wgsl';
import { total } from '../../util/numbers.js';
import type { Field, Launch } from '../backend.js';
import {
  type Layering,
  type Mixing,
  matrixOf,
  type Shrinkage,
  SPANS,
  tableShape,
  WIDEST_SHRINKAGE,
} from '../heavy.js';
import { type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';

/** An invocation keeps this many fours of sums: a column of pixels, for one or two fours of outputs. */
const SUMS = 8;
/** In `Launch`, biases included. */
const NUMBERS = 8 + 3 * WIDEST_SHRINKAGE;
const UNBOUNDED = 3e38;
/** How many products the shader sums as half floats, and the largest of those. */
const [BATCH_TAPS, MOST_HALF] = [24, 65504];
const BINDINGS = ['read-only-storage', 'storage', 'read-only-storage'] as const;

type Filters = Pick<Layering, 'reach' | 'inputs' | 'outputs'> &
  Partial<Pick<Layering, 'activation' | 'gated' | 'added'>> & {
    readonly isPeriodic?: boolean;
    readonly isHalf?: boolean;
  };

function constantsFor({ reach, isHalf = false }: Filters, groups: number, lanes: number = 1): string {
  const { size, stride, zoom } = SPANS[reach];
  const [directive, real] = isHalf ? ['enable f16; ', 'f16'] : ['', 'f32'];
  return `${directive}const SIZE = ${size}; const STRIDE = ${stride}; const ZOOM = ${zoom}; const COLUMN = ${SUMS / groups}; const GROUPS = ${groups}; const SHRINK_LANES = ${lanes}; const IS_HALF = ${isHalf}; alias Real = ${real};\n`;
}

function numbersFor(filters: Filters, biases: readonly number[]): number[] {
  const { inputs, outputs, activation, gated = false, added = false, isPeriodic = false } = filters;
  const [least, most] = [activation ? 0 : -UNBOUNDED, activation === 'gate' ? 1 : UNBOUNDED];
  return [...[inputs, isPeriodic, outputs, gated, added, least, most, 0].map(Number), ...biases];
}

/** Its fields are the source, the result, the table, the gate and the addend. */
function filtersLaunch(
  backend: Dispatcher,
  filters: Filters,
  from: Shape,
  biases: readonly number[] = [],
): Launch {
  const { reach, inputs, outputs, gated = false, added = false } = filters;
  const [{ stride }, { depth, columns }] = [SPANS[reach], matrixOf(filters)];
  const grid = { width: from.width / stride, height: from.height / inputs / stride };
  const groups = outputs % 8 === 0 ? 2 : 1;
  const [tiles, results] = [
    tilesOver(grid, { width: 32, height: (2 * SUMS) / groups }),
    columns * grid.width * grid.height,
  ];
  const numbers = numbersFor(filters, biases);
  const launch = backend.launcher({
    shader: {
      code: mix,
      prefix: constantsFor(filters, groups),
      entry: 'mix',
      bindings: [...BINDINGS, 'read-only-storage', 'read-only-storage'],
    },
    label: 'mix',
    grid,
    groups: [tiles.width, tiles.height, columns / 4 / groups],
    numberCount: NUMBERS,
    cost: 2 * depth * results,
    takesBands: true,
    bytes: 4 * (sampleCount(from) + (depth + 1) * columns + results * (1 + Number(gated) + Number(added))),
  });
  return (fields) => launch(fields, numbers);
}

export function mixingLaunch(backend: Dispatcher, mixing: Mixing, from: Shape): Launch {
  const { kind, size, inputs, outputs, border } = mixing;
  const filters: Filters = {
    reach: size === 1 ? 'point' : 'around',
    inputs,
    outputs,
    isPeriodic: border === 'periodic',
  };
  if (kind === 'mix') {
    const launch = filtersLaunch(backend, filters, from);
    return ([source, into, table]) => launch([source, into, table, source, source], []);
  }
  const table = tableShape(mixing);
  const launch = backend.launcher({
    shader: { code: mix, prefix: constantsFor(filters, 2), entry: 'moments', bindings: BINDINGS },
    label: kind,
    grid: { width: from.width, height: from.height / inputs },
    groups: [table.width / 4, table.height],
    numberCount: NUMBERS,
    cost: 2 * size * size * outputs * from.width * from.height,
  });
  return (fields) => launch(fields, [inputs, Number(filters.isPeriodic)]);
}

/** A table of `mix`, with biases of 0. */
function tableOf(layer: Layering): Float32Array {
  const [{ taps, units, outputs }, { depth, columns }] = [layer, matrixOf(layer)];
  const table = new Float32Array((depth + 1) * columns);
  for (let column = 0; column < columns; column++) {
    const start = 4 * (depth + 1) * (column >> 2) + (column & 3);
    for (let k = 0; k < depth; k++)
      table[start + 4 * k] = units[column % outputs] * taps[k * columns + column];
  }
  return table;
}

/** Whether its products may be half floats: the device has them, and a batch's sum stays well within their range. */
function takesHalves({ device }: Dispatcher, { mayRound, units, from }: Layering): boolean {
  if (!mayRound || !device.gpu.features.has('shader-f16')) return false;
  const weight = 127 * Math.max(...Array.from(units));
  return Math.max(1, BATCH_TAPS * weight) * from.step * from.most < MOST_HALF;
}

/** The layers' tables, one after another, on the device. The last layer's taps stand for them all. */
function lastingTable(backend: Dispatcher, layers: readonly Layering[], isHalf: boolean): Field {
  return backend.lasting(layers[layers.length - 1].taps, `${layers.length} ${isHalf}`, () => {
    const tables = layers.map(tableOf);
    const joined = new Float32Array(total(tables.map(({ length }) => length)));
    let start = 0;
    for (const table of tables) {
      joined.set(table, start);
      start += table.length;
    }
    if (!isHalf) return joined;
    const halves = new DataView(new ArrayBuffer(2 * joined.length));
    for (let i = 0; i < joined.length; i++) setFloat16(halves, 2 * i, joined[i], true);
    return new Float32Array(halves.buffer);
  });
}

const biasesOf = ({ biases, activation }: Layering): number[] =>
  Array.from(biases, (bias) => bias + (activation === 'gate' ? 0.5 : 0));

export function layerLaunch(backend: Dispatcher, layer: Layering, from: Shape): Launch {
  const isHalf = takesHalves(backend, layer);
  const table = lastingTable(backend, [layer], isHalf);
  const launch = filtersLaunch(backend, { ...layer, isHalf }, from, biasesOf(layer));
  return ([source, into, gate, addend]) => launch([source, into, table, gate, addend], []);
}

export function shrinkageLaunch(
  backend: Dispatcher,
  { notice, gate, filters }: Shrinkage,
  from: Shape,
): Launch {
  const [layers, { inputs, outputs, added }] = [[filters, notice, gate], filters];
  const isHalf = takesHalves(backend, filters) && takesHalves(backend, notice);
  const table = lastingTable(backend, layers, isHalf);
  const grid = { width: from.width, height: from.height / inputs };
  // A software adapter is slow to clear a large workgroup's memory.
  const lanes = backend.device.adapter.software ? 16 : 128;
  const tiles = tilesOver(grid, { width: Math.floor((SUMS * lanes) / outputs), height: SUMS / 2 });
  const [results, numbers] = [
    outputs * grid.width * grid.height,
    numbersFor({ ...filters, gated: false }, layers.flatMap(biasesOf)),
  ];
  const launch = backend.launcher({
    shader: {
      code: mix,
      prefix: constantsFor({ ...filters, isHalf }, 2, lanes),
      entry: 'shrink',
      bindings: [...BINDINGS, 'read-only-storage', 'read-only-storage'],
    },
    label: 'shrink',
    grid,
    groups: [tiles.width, tiles.height],
    numberCount: NUMBERS,
    cost: 2 * (18 * inputs + outputs) * results,
    takesBands: true,
    bytes: 4 * (sampleCount(from) + table.width + results * (1 + Number(added))),
  });
  return ([source, into, addend]) => launch([source, into, table, source, addend], numbers);
}
