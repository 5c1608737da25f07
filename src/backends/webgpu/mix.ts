import mix from '../../../shaders/mix.wgsl';
import type { Launch } from '../backend.js';
import { type Layering, type Mixing, matrixOf, SPANS, tableShape } from '../heavy.js';
import { type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';

/** The pixels of one workgroup in the shader. */
const TILE = { width: 32, height: 8 };
const UNBOUNDED = 3e38;
const BINDINGS = ['read-only-storage', 'storage', 'read-only-storage'] as const;

type Filters = Pick<Layering, 'reach' | 'inputs' | 'outputs'> &
  Partial<Pick<Layering, 'activation' | 'gated' | 'added'>> & { readonly isPeriodic?: boolean };

function codeFor({ reach }: Filters, groups: number): string {
  const { size, stride, zoom } = SPANS[reach];
  return `const SIZE = ${size}; const STRIDE = ${stride}; const ZOOM = ${zoom}; const GROUPS = ${groups};\n${mix}`;
}

/** Its fields are the source, the result, the table, the gate and the addend. */
function filtersLaunch(backend: Dispatcher, filters: Filters, from: Shape): Launch {
  const { reach, inputs, outputs, activation, gated = false, added = false, isPeriodic = false } = filters;
  const [{ stride }, { depth, columns }] = [SPANS[reach], matrixOf(filters)];
  const grid = { width: from.width / stride, height: from.height / inputs / stride };
  const [tiles, groups, results] = [
    tilesOver(grid, TILE),
    outputs % 8 === 0 ? 2 : 1,
    columns * grid.width * grid.height,
  ];
  const [least, most] = [activation ? 0 : -UNBOUNDED, activation === 'gate' ? 1 : UNBOUNDED];
  const numbers = [inputs, isPeriodic, outputs, gated, added, least, most].map(Number);
  const launch = backend.launcher({
    shader: {
      code: codeFor(filters, groups),
      entry: 'mix',
      bindings: [...BINDINGS, 'read-only-storage', 'read-only-storage'],
    },
    label: 'mix',
    grid,
    groups: [tiles.width, tiles.height, columns / 4 / groups],
    numberCount: numbers.length,
    cost: 2 * depth * results,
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
    shader: { code: codeFor(filters, 2), entry: 'moments', bindings: BINDINGS },
    label: kind,
    grid: { width: from.width, height: from.height / inputs },
    groups: [table.width / 4, table.height],
    numberCount: 7,
    cost: 2 * size * size * outputs * from.width * from.height,
  });
  return (fields) => launch(fields, [inputs, Number(filters.isPeriodic)]);
}

const tables = new WeakMap<Int8Array, Float32Array>();

/** A table of `mix`. Only its biases differ from call to call. */
function tableOf(layer: Layering): Float32Array {
  const { taps, units, biases, outputs, activation } = layer;
  const { depth, columns } = matrixOf(layer);
  const isNew = !tables.has(taps);
  const table = tables.get(taps) ?? new Float32Array((depth + 1) * columns);
  for (let column = 0; column < columns; column++) {
    const start = 4 * (depth + 1) * (column >> 2) + (column & 3);
    for (let k = 0; isNew && k < depth; k++)
      table[start + 4 * k] = units[column % outputs] * taps[k * columns + column];
    table[start + 4 * depth] = biases[column % outputs] + (activation === 'gate' ? 0.5 : 0);
  }
  tables.set(taps, table);
  return table;
}

export function layerLaunch(backend: Dispatcher, layer: Layering, from: Shape): Launch {
  const numbers = tableOf(layer);
  const table = backend.allocate({ width: numbers.length, height: 1, planes: 1 }, numbers);
  const launch = filtersLaunch(backend, layer, from);
  return ([source, into, gate, addend]) => launch([source, into, table, gate, addend], []);
}
