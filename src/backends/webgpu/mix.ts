import mix from '../../../shaders/mix.wgsl';
import type { Launch } from '../backend.js';
import { type Layering, type Mixing, matrixOf, SPANS, tableShape } from '../heavy.js';
import { type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';

/** The pixels of one workgroup in the shader. */
const TILE = { width: 32, height: 8 };
/** In `Launch`, biases included. */
const NUMBERS = 8 + 128;
const UNBOUNDED = 3e38;
const BINDINGS = ['read-only-storage', 'storage', 'read-only-storage'] as const;

type Filters = Pick<Layering, 'reach' | 'inputs' | 'outputs'> &
  Partial<Pick<Layering, 'activation' | 'gated' | 'added'>> & { readonly isPeriodic?: boolean };

function constantsFor({ reach }: Filters, groups: number): string {
  const { size, stride, zoom } = SPANS[reach];
  return `const SIZE = ${size}; const STRIDE = ${stride}; const ZOOM = ${zoom}; const GROUPS = ${groups};\n`;
}

/** Its fields are the source, the result, the table, the gate and the addend. */
function filtersLaunch(
  backend: Dispatcher,
  filters: Filters,
  from: Shape,
  biases: ArrayLike<number> = [],
): Launch {
  const { reach, inputs, outputs, activation, gated = false, added = false, isPeriodic = false } = filters;
  const [{ stride }, { depth, columns }] = [SPANS[reach], matrixOf(filters)];
  const grid = { width: from.width / stride, height: from.height / inputs / stride };
  const [tiles, groups, results] = [
    tilesOver(grid, TILE),
    outputs % 8 === 0 ? 2 : 1,
    columns * grid.width * grid.height,
  ];
  const [least, most] = [activation ? 0 : -UNBOUNDED, activation === 'gate' ? 1 : UNBOUNDED];
  const numbers = [
    ...[inputs, isPeriodic, outputs, gated, added, least, most, 0].map(Number),
    ...Array.from(biases),
  ];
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

export function layerLaunch(backend: Dispatcher, layer: Layering, from: Shape): Launch {
  const table = backend.lasting(layer.taps, () => tableOf(layer));
  const biases = Array.from(layer.biases, (bias) => bias + (layer.activation === 'gate' ? 0.5 : 0));
  const launch = filtersLaunch(backend, layer, from, biases);
  return ([source, into, gate, addend]) => launch([source, into, table, gate, addend], []);
}
