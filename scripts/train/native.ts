// Builds the addon, and drives it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { ACTIVATIONS, REACHES } from '../../src/backends/heavy.js';
import { READINGS } from '../../src/models/network/damage.js';
import { INPUT_WIDTHS, tapsOf, widthOf } from '../../src/models/network/graph.js';
import { levelOf } from '../../src/training/damage/fields.js';
import type { Lesson } from '../../src/training/damage/lessons.js';
import { total } from '../../src/util/numbers.js';
import type { Design } from './designs.js';

interface Addon {
  define(layers: Int32Array, exits: Int32Array, shares: Float32Array, counts: Int32Array): void;
  start(state: Float32Array, examples: Float32Array[], pace: Float32Array, losses: Float32Array): void;
  finish(): void;
}

function builtAddon(): Addon {
  const file = resolve(`node_modules/.cache/train/addon-${process.pid}.node`);
  mkdirSync(dirname(file), { recursive: true });
  const flags = '-O3 -march=native -fno-math-errno -std=c++17 -shared -fPIC -Wno-psabi'.split(' ');
  const headers = join(dirname(process.execPath), '../include/node');
  execFileSync('g++', [...flags, `-I${headers}`, 'scripts/train/addon.cc', '-o', file], { stdio: 'inherit' });
  const addon = createRequire(import.meta.url)(file);
  rmSync(file);
  return addon;
}

/** Where each layer's taps and biases start among all the weights, and how many there are. */
export function layoutOf(design: Design): { starts: { taps: number; biases: number }[]; size: number } {
  let size = 0;
  const starts = design.layers.map((layer) => {
    const { depth, columns } = tapsOf(design, layer);
    const start = { taps: size, biases: layer.biased ? size + depth * columns : -1 };
    size += depth * columns + (layer.biased ? design.conditions * layer.outputs : 0);
    return start;
  });
  return { starts, size };
}

export function flattened(
  { side, planes, conditions, inputs, answer }: Lesson,
  into?: Float32Array,
): Float32Array {
  // Faint damage beside strong detail makes large inputs, whose gradients would drown the other lessons'.
  const weight = 1 / Math.hypot(1, levelOf(inputs[0].subarray(0, side * side)) / 3);
  const parts = [[side, planes, weight], conditions, ...inputs, answer];
  const flat = into ?? new Float32Array(total(parts.map(({ length }) => length)));
  let end = 0;
  for (const part of parts) {
    flat.set(part, end);
    end += part.length;
  }
  return flat;
}

/** A flattened lesson in one of its eight orientations, so that a network does not learn it by heart. */
export function turnedLesson(
  lesson: Float32Array,
  { role, conditions }: Design,
  orientation: number,
  into: Float32Array,
): Float32Array {
  let start = 3 + conditions;
  into.set(lesson);
  const [whole, isReader] = [lesson[0], role === 'reader'];
  // JPEG's grid is the same when it is mirrored, but its subsampling is not when rows become columns.
  const turn = lesson[start + 3 * whole * whole] === 0 ? orientation : orientation & 3;
  const parts = [
    ...INPUT_WIDTHS.map((width, scale) => [width / 4, scale]),
    isReader ? [READINGS.count, 3] : [3, 0],
  ];
  for (const [planes, scale] of parts) {
    const side = whole >> scale;
    const [along, down] = turn & 4 ? [side, 1] : [1, side];
    const [stepX, stepY] = [turn & 1 ? -along : along, turn & 2 ? -down : down];
    const corner = (side - 1) * ((turn & 1 ? along : 0) + (turn & 2 ? down : 0));
    for (let plane = 0; plane < planes; plane++, start += side * side) {
      const isGrid = planes === 4 && plane === 3;
      for (let y = 0; y < side && !isGrid; y++)
        for (let x = 0; x < side; x++)
          into[start + y * side + x] = lesson[start + corner + y * stepY + x * stepX];
    }
  }
  return into;
}

export interface Pace {
  readonly rate: number;
  readonly biasRate: number;
  readonly decay: number;
}

/** One network at a time. `state` has the weights, two running averages and the last gradient, one after another. */
export class NativeTrainer {
  private readonly addon = builtAddon();

  constructor(
    private readonly design: Design,
    threads: number,
  ) {
    const { layers, exits, shares, conditions, role } = design;
    const { starts, size } = layoutOf(design);
    const described = layers.flatMap(({ from, add = -1, gate = -1, reach, activation, outputs }, i) => [
      from,
      add,
      gate,
      REACHES.indexOf(reach),
      activation ? 1 + ACTIVATIONS.indexOf(activation) : 0,
      widthOf(design, from),
      outputs,
      starts[i].taps,
      starts[i].biases,
    ]);
    const counts = Int32Array.of(conditions, size, Number(role === 'reader'), threads);
    this.addon.define(Int32Array.from(described), Int32Array.from(exits), Float32Array.from(shares), counts);
  }

  /** Each example's loss at each exit. With a pace it also takes a step, while `meanwhile` runs. */
  async run(
    state: Float32Array,
    examples: Float32Array[],
    pace?: Pace,
    meanwhile?: () => Promise<void>,
  ): Promise<number[][]> {
    const exits = this.design.exits.length;
    const losses = new Float32Array(examples.length * exits);
    const numbers = pace ? Float32Array.of(pace.rate, pace.biasRate, pace.decay) : Float32Array.of(-1, 0, 0);
    this.addon.start(state, examples, numbers, losses);
    try {
      await meanwhile?.();
    } finally {
      this.addon.finish();
    }
    // Reading it here keeps it from being collected while the addon's thread has it.
    if (!numbers.every(Number.isFinite) || !losses.every(Number.isFinite))
      throw new Error('Training diverged; lower the rate');
    return examples.map((_, i) => [...losses.subarray(i * exits, (i + 1) * exits)]);
  }
}
