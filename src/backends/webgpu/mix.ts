import mix from '../../../shaders/mix.wgsl';
import { type Launch, type Shape, tilesOver } from '../backend.js';
import { type Mixing, tableShape } from '../heavy.js';
import type { WebGpuBackend } from './backend.js';

/** The pixels of one workgroup in the shader. */
const TILE = { width: 32, height: 8 };

export function mixingLaunch(backend: WebGpuBackend, mixing: Mixing, from: Shape): Launch {
  const { kind, size, inputs, outputs, border } = mixing;
  const layer = { width: from.width, height: from.height / inputs };
  const [tiles, table] = [tilesOver(layer, TILE), tableShape(mixing)];
  const groups = outputs % 8 === 0 ? 2 : 1;
  const launch = backend.launcher({
    shader: {
      code: `const SIZE = ${size}; const GROUPS = ${groups};\n${mix}`,
      entry: kind === 'mix' ? 'mix' : 'moments',
      bindings: ['read-only-storage', 'storage', 'read-only-storage'],
    },
    label: kind,
    grid: layer,
    groups:
      kind === 'mix' ? [tiles.width, tiles.height, table.height / groups] : [table.width / 4, table.height],
    numberCount: 2,
    cost: 2 * size * size * outputs * from.width * from.height,
  });
  return (fields) => launch(fields, [inputs, Number(border === 'periodic')]);
}
