import filterBank from '../../../shaders/filter-bank.wgsl';
import type { Launch } from '../backend.js';
import type { FilterBank, Filtering } from '../heavy.js';
import { type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';
import { emitFunction } from './emit.js';
import { specialised } from './specialise.js';
import { pixelsRead } from './traffic.js';

/** The side of a workgroup's square of responses, which fills its memory. */
const SIDE = 32;
/** How many of those responses an invocation keeps in registers. */
const COLUMN = 8;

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
  const { size, taps, weights } = bank;
  const rows = tableOf(bank);
  const table = backend.allocate({ width: rows.length, height: 1, planes: 1 }, rows);
  const reach = size - 1;
  const tileSide = SIDE - reach;
  const tileColumn = Math.ceil((tileSide * COLUMN) / SIDE);
  const side = kind === 'bank-adjoint' ? tileSide : SIDE;
  const overlap = SIDE + reach - side;
  const fours = Math.ceil(weights.length / 4);
  const read = pixelsRead(
    kind === 'bank-moments' ? from : into,
    { width: side, height: side },
    { width: overlap, height: overlap },
  );
  const tiles = tilesOver(into, { width: side, height: side });
  const launch = backend.launcher({
    shader: {
      code: specialised(filterBank, {
        SIZE: size,
        FILTERS: weights.length,
        SIDE,
        COLUMN,
        COLUMN_READ: COLUMN + reach,
        TILE: tileSide,
        TILE_COLUMN: tileColumn,
        TILE_COLUMN_READ: tileColumn + reach,
      }),
      prefix: `${emitFunction(formula)}\n`,
      entry: kind.slice('bank-'.length),
      bindings: ['read-only-storage', 'storage', 'read-only-storage'],
    },
    label: kind,
    grid: from,
    groups: kind === 'bank-moments' ? [fours, 1, from.planes] : [tiles.width, tiles.height, into.planes],
    numberCount: 0,
    cost: (kind === 'bank-sum' ? 2 : 4) * taps.length * sampleCount(from),
    bytes: 4 * ((kind === 'bank-moments' ? fours : 1) * from.planes * read + sampleCount(into) + rows.length),
    takesBands: kind !== 'bank-moments',
  });
  return (fields) => launch([...fields, table], []);
}
