// Layers and their stacks in 16-bit integers, whose products are twice as quick as floats'.
import builds from '../../../kernels/layer.ts?wasm';
import type { Field, Launch } from '../backend.js';
import { type Layering, matrixOf, REACHES } from '../heavy.js';
import { sharedField } from '../scratch.js';
import type { Shape } from '../shape.js';
import type { Dispatcher } from './dispatch.js';
import { handWritten } from './kernels.js';
import { FLOAT_BYTES, layoutOf } from './layout.js';

/** Twice the matrix G of Winograd's F(2x2, 3x3), so that it is whole. */
const TWICE_G = [
  [2, 0, 0],
  [1, 1, 1],
  [1, -1, 1],
  [0, 0, 2],
];
/** `SPAN`, `TILE` and `SUMS` in the kernel. */
const [SPAN, TILE_BYTES, SUM_BYTES] = [12, 4416, 128];

/** Each of the 16 terms' taps, by input and then by output. */
function transformed({ taps, inputs, outputs }: Layering): Int16Array {
  const [size, terms] = [inputs * outputs, new Int16Array(16 * inputs * outputs)];
  for (let term = 0; term < 16; term++) {
    for (let tap = 0; tap < 9; tap++) {
      const factor = TWICE_G[term >> 2][Math.floor(tap / 3)] * TWICE_G[term & 3][tap % 3];
      for (let i = 0; factor !== 0 && i < size; i++) terms[term * size + i] += factor * taps[tap * size + i];
    }
  }
  return terms;
}

const tables = new WeakMap<Int8Array, Float32Array>();

/** By eight outputs, term, pair of inputs and output. Floats only carry the bits. */
function tableOf(layer: Layering): Float32Array {
  const { reach, taps, inputs, outputs } = layer;
  const known = tables.get(taps);
  if (known) return known;
  const { depth, columns } = matrixOf(layer);
  const [source, terms, length, termStep] =
    reach === 'around'
      ? [transformed(layer), 16, inputs, inputs * outputs]
      : [taps, columns / outputs, depth, outputs];
  const table = new Int16Array(source.length);
  for (let first = 0, at = 0; first < outputs; first += 8)
    for (let term = 0; term < terms; term++)
      for (let k = 0; k < length; k += 2)
        for (let i = 0; i < 16; i++)
          table[at++] = source[term * termStep + (k + (i & 1)) * columns + first + (i >> 1)];
  tables.set(taps, new Float32Array(table.buffer));
  return tableOf(layer);
}

function finishesOf({ reach, units, biases, activation, from, into }: Layering): Float32Array {
  const finishes = new Float32Array(2 * units.length);
  for (let output = 0; output < units.length; output++) {
    const at = 16 * (output >> 3) + (output & 7);
    finishes[at] = (units[output] * from.step) / into.step / (reach === 'around' ? 4 : 1);
    finishes[at + 8] = (biases[output] + (activation === 'gate' ? 0.5 : 0)) / into.step;
  }
  return finishes;
}

export function layerLaunch(backend: Dispatcher, layer: Layering, from: Shape, into: Shape): Launch {
  const { reach, inputs, outputs, activation, gated, added } = layer;
  const rowOf = (numbers: Float32Array): Field =>
    backend.allocate({ width: numbers.length, height: 1, planes: 1 }, numbers);
  const scratchBytes = 16 * SUM_BYTES + SPAN * TILE_BYTES;
  const scratch = sharedField(backend, 'layer', {
    width: (scratchBytes * backend.threads) / FLOAT_BYTES,
    height: 1,
    planes: 1,
  });
  const across = into.width / outputs;
  return backend.launcher({
    kernel: handWritten(builds),
    entry: 'layer',
    units: into.height / 2,
    unitCost: across * outputs * inputs * (reach === 'around' || reach === 'down' ? 20 : 6),
    // In the order of `Word` in the kernel, after the four fields.
    constants: [
      REACHES.indexOf(reach),
      inputs,
      outputs,
      (2 * from.width) / inputs,
      from.height,
      layoutOf(from).rowBytes,
      layoutOf(into).rowBytes,
      across,
      Number(gated),
      Number(added),
      activation ? 0 : -layer.into.most,
      layer.into.most,
      rowOf(tableOf(layer)),
      rowOf(finishesOf(layer)),
      scratch,
      scratchBytes,
    ],
  });
}
