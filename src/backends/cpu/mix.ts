import builds from '../../../kernels/mix.ts?wasm';
import winograd from '../../../kernels/winograd.ts?wasm';
import { roundUp } from '../../util/numbers.js';
import type { Launch } from '../backend.js';
import { type Mixing, tableShape } from '../heavy.js';
import { sharedField } from '../scratch.js';
import { type Shape, tilesOver } from '../shape.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';

const WIDEST = 96;
const TALLEST = 16;

function plainDispatch(backend: Dispatcher, mixing: Mixing, from: Shape): Dispatch {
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

/** `TERMS` and `SAMPLES` in kernels/winograd.ts, and the most pixels whose terms stay in the second-level cache. */
const [TERMS, SAMPLES, WIDEST_SPAN] = [36, 768, 128];

function winogradLaunch(backend: Dispatcher, mixing: Mixing, from: Shape): Launch {
  const [{ inputs, outputs, border }, { width }] = [mixing, from];
  const [height, span] = [from.height / inputs, roundUp(width / Math.ceil(width / WIDEST_SPAN), 32)];
  const scratchBytes = SAMPLES + TERMS * (span * (inputs + outputs) + 128);
  const rowOf = (purpose: string, floats: number) =>
    sharedField(backend, purpose, { width: floats, height: 1, planes: 1 });
  // In the order of `Word` in the kernel, after the three fields.
  const constants = [
    inputs,
    outputs,
    Number(border === 'periodic'),
    width,
    height,
    layoutOf(from).rowBytes,
    layoutOf(tableShape(mixing)).rowBytes,
    span,
    rowOf('winograd taps', TERMS * inputs * outputs),
    rowOf('winograd', (scratchBytes * backend.threads) / FLOAT_BYTES),
    scratchBytes,
  ];
  const launches = [
    { entry: 'prepareTaps', units: outputs / 4, unitCost: 400 * inputs },
    { entry: 'mix', units: Math.ceil(height / 4), unitCost: 24 * width * inputs * outputs },
  ].map((part) => backend.launcher({ kernel: handWritten(winograd), constants, ...part }));
  return (fields) => {
    for (const launch of launches) launch(fields, []);
  };
}

export function mixingLaunch(backend: Dispatcher, mixing: Mixing, from: Shape): Launch {
  // On a narrow layer most of a vector of tiles would be empty.
  const isWorthTransforming = mixing.kind === 'mix' && mixing.size === 3 && from.width >= 12;
  return isWorthTransforming
    ? winogradLaunch(backend, mixing, from)
    : backend.launcher(plainDispatch(backend, mixing, from));
}
