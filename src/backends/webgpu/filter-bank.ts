import filterBank from '../../../shaders/filter-bank.wgsl';
import type { Launch } from '../backend.js';
import type { FilterBank, Filtering } from '../heavy.js';
import { type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';
import { emitFunction } from './emit.js';

/** A workgroup's square of responses, which fills its memory, and how many of them an invocation keeps in registers. */
const [SIDE, COLUMN] = [32, 8];

function tableOf({ size, taps, weights }: FilterBank): Float32Array {
  const area = size * size;
  const table = new Float32Array(4 * Math.ceil(weights.length / 4) * (area + 1));
  for (const [filter, weight] of weights.entries()) {
    const start = 4 * (filter >> 2) * (area + 1) + (filter & 3);
    for (let i = 0; i < area; i++) table[start + 4 * i] = taps[filter * area + i];
    table[start + 4 * area] = weight;
  }
  return table;
}

export function filteringLaunch(
  backend: Dispatcher,
  { kind, bank, formula }: Filtering,
  from: Shape,
  into: Shape,
): Launch {
  const [{ size, taps, weights }, rows] = [bank, tableOf(bank)];
  const table = backend.allocate({ width: rows.length, height: 1, planes: 1 }, rows);
  const side = kind === 'bank-adjoint' ? SIDE - size + 1 : SIDE;
  const tiles = tilesOver(into, { width: side, height: side });
  const launch = backend.launcher({
    shader: {
      code: filterBank,
      prefix: `const SIZE = ${size}; const FILTERS = ${weights.length}; const SIDE = ${SIDE}; const COLUMN = ${COLUMN};\n${emitFunction(formula)}\n`,
      entry: kind.slice('bank-'.length),
      bindings: ['read-only-storage', 'storage', 'read-only-storage'],
    },
    label: kind,
    grid: from,
    groups:
      kind === 'bank-moments'
        ? [Math.ceil(weights.length / 4), 1, from.planes]
        : [tiles.width, tiles.height, into.planes],
    numberCount: 0,
    cost: (kind === 'bank-sum' ? 2 : 4) * taps.length * sampleCount(from),
    takesBands: kind !== 'bank-moments',
  });
  return (fields) => launch([...fields, table], []);
}
