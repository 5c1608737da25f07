import builds from '../../../kernels/mix.ts?wasm';
import { roundUp } from '../../util/numbers.js';
import { type Mixing, tableShape } from '../heavy.js';
import { sharedField } from '../scratch.js';
import { type Shape, tilesOver } from '../shape.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';

const WIDEST = 96;
const TALLEST = 16;

export function mixingDispatch(backend: Dispatcher, mixing: Mixing, from: Shape): Dispatch {
  const { kind, size, inputs, outputs, border } = mixing;
  const layer = { width: from.width, height: from.height / inputs };
  const tile = {
    width: roundUp(layer.width / Math.ceil(layer.width / WIDEST), 8),
    height: Math.ceil(layer.height / Math.ceil(layer.height / TALLEST)),
  };
  const tiles = tilesOver(layer, tile);
  // Three rows of each layer with their borders, the taps' addresses, and a row of eight slopes.
  const pitch = (tile.width + 8) * FLOAT_BYTES;
  const scratchBytes = roundUp((3 * inputs + 9) * pitch, 64);
  const scratch = sharedField(backend, 'mix', {
    width: (scratchBytes * backend.threads) / FLOAT_BYTES,
    height: 1,
    planes: 1,
  });
  const units = kind === 'mix' ? tiles.width * tiles.height : outputs / 8;
  return {
    kernel: handWritten(builds),
    entry: kind === 'mix' ? 'mix' : 'moments',
    units,
    unitCost: (2 * size * size * outputs * from.width * from.height) / units,
    // In the order of `Word` in the kernel, after the three fields.
    constants: [
      size,
      inputs,
      outputs,
      Number(border === 'periodic'),
      layer.width,
      layer.height,
      layoutOf(from).rowBytes,
      layoutOf(tableShape(mixing)).rowBytes,
      tile.width,
      tile.height,
      scratch,
      scratchBytes,
      pitch,
    ],
  };
}
