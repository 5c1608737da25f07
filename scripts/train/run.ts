// A training run: a pool of lessons that is renewed as it goes, a schedule, and checkpoints.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { withBackend } from '../../src/backends/open.js';
import type { Planar } from '../../src/backends/shape.js';
import { INPUT_WIDTHS, tapsOf } from '../../src/models/network/graph.js';
import { drawCase, type Kind } from '../../src/training/damage/histories.js';
import { readerLesson, restorerLesson } from '../../src/training/damage/lessons.js';
import { mean, range } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import type { Design } from './designs.js';
import { flattened, layoutOf, NativeTrainer, turnedLesson } from './native.js';

export interface Recipe {
  readonly steps: number;
  readonly batch: number;
  readonly side: number;
  /** How many times a lesson is used, on average. */
  readonly reuse: number;
  readonly rate: number;
  readonly decay: number;
  /** The share of lessons of each kind. */
  readonly kinds: Partial<Record<Kind, number>>;
}

export const RECIPES: Record<Design['role'], Recipe> = {
  restorer: {
    steps: 26000,
    batch: 24,
    side: 64,
    reuse: 14,
    rate: 0.008,
    decay: 0.04,
    kinds: { white: 0.47, jpeg: 0.27, bayer: 0.11, processed: 0.075, counts: 0.05, film: 0.025 },
  },
  reader: {
    steps: 30000,
    batch: 48,
    side: 64,
    reuse: 20,
    rate: 0.007,
    decay: 0.1,
    kinds: {
      clean: 0.14,
      grainy: 0.15,
      jpeg: 0.05,
      white: 0.1,
      bayer: 0.19,
      processed: 0.13,
      counts: 0.08,
      film: 0.16,
    },
  },
};

const POOL_PIXELS = 14000 * 64 * 64;
const [WARM_UP, CHECKPOINT_STEPS, REPORT_STEPS, HELD_OUT_LESSONS] = [150, 250, 1000, 64];

export function initialState(design: Design): Float32Array {
  const { starts, size } = layoutOf(design);
  const [state, random] = [new Float32Array(4 * size + 1), new Random(1)];
  for (const [i, layer] of design.layers.entries()) {
    const { depth, columns } = tapsOf(design, layer);
    const gain = design.exits.includes(INPUT_WIDTHS.length + i) ? 0.05 : layer.add === undefined ? 1 : 0.3;
    for (let k = 0; k < depth * columns; k++)
      state[starts[i].taps + k] = (gain * random.normal()) / Math.sqrt(depth);
  }
  return state;
}

/** A checkpoint is the trainer's state and then the number of steps taken, as floats. */
export function readState(design: Design, checkpoint: string): Float32Array {
  const state = initialState(design);
  if (!existsSync(checkpoint)) return state;
  const bytes = readFileSync(checkpoint);
  if (bytes.length !== state.byteLength)
    throw new Error(`${checkpoint} is for another design; remove it to start afresh`);
  new Uint8Array(state.buffer).set(bytes);
  return state;
}

export function drawKind({ kinds }: Recipe, random: Random): Kind {
  let left = random.uniform();
  for (const [kind, share] of Object.entries(kinds)) {
    left -= share;
    if (left < 0) return kind as Kind;
  }
  return 'white';
}

export async function run(
  design: Design,
  recipe: Recipe,
  corpus: Record<'training' | 'heldOut', Planar[]>,
  checkpoint: string,
  threads: number,
): Promise<Float32Array> {
  const { steps, batch, side, reuse, rate, decay } = recipe;
  const [trainer, state] = [new NativeTrainer(design, threads), readState(design, checkpoint)];
  const first = state[state.length - 1];
  const draw = async (pictures: Planar[], size: number, kind: Kind, random: Random, into?: Float32Array) => {
    const teach = design.role === 'reader' ? readerLesson : restorerLesson;
    const given = drawCase(pictures, size, kind, random);
    return flattened(
      await withBackend({ backend: 'cpu', threads: 1 }, (cpu) => teach(cpu, given, random)),
      into,
    );
  };
  const [heldOut, fixed] = [new Map<string, Float32Array[]>(), new Random(0)];
  for (const kind of Object.keys(recipe.kinds) as Kind[]) {
    heldOut.set(kind, []);
    for (const _ of range(HELD_OUT_LESSONS))
      heldOut.get(kind)?.push(await draw(corpus.heldOut, 64, kind, fixed));
  }
  /** The restorer's is how far its error is under the damage's unit, in dB. */
  const scoreOf = (losses: number[]): string =>
    (design.role === 'reader' ? mean(losses) : -20 * Math.log10(mean(losses.map(Math.sqrt)))).toFixed(3);

  const [pool, random, capacity] = [
    [] as Float32Array[],
    new Random(first + 1),
    Math.round(POOL_PIXELS / side ** 2),
  ];
  let drawn = 0;
  const renew = async (until: number): Promise<void> => {
    for (; drawn < until; drawn++) {
      const slot = drawn % capacity;
      pool[slot] = await draw(corpus.training, side, drawKind(recipe, random), random, pool[slot]);
    }
  };
  const stock = first < steps ? Math.round(capacity / 4) : 0;
  await renew(stock);
  const spares = range(batch).map(() => new Float32Array(pool[0]?.length));
  for (let step = first; step < steps; step++) {
    const pace = Math.min(1, (step + 1) / WARM_UP, 1.15 * (1 - step / steps));
    const picked = range(batch).map(() => pool[random.below(pool.length)]);
    const examples = picked.map((lesson, i) => turnedLesson(lesson, design, random.below(8), spares[i]));
    await trainer.run(state, examples, { rate: pace * rate, biasRate: (pace * rate) / 5, decay }, () =>
      renew(stock + ((step + 1 - first) * batch) / reuse),
    );
    state[state.length - 1] = step + 1;
    if ((step + 1) % CHECKPOINT_STEPS === 0 || step + 1 === steps) {
      writeFileSync(`${checkpoint}.new`, state);
      renameSync(`${checkpoint}.new`, checkpoint);
    }
    if ((step + 1) % REPORT_STEPS > 0) continue;
    const scores: string[] = [];
    for (const [kind, lessons] of heldOut) {
      const losses = await trainer.run(state, lessons);
      scores.push(
        `${kind} ${design.exits.map((_, exit) => scoreOf(losses.map((each) => each[exit]))).join('/')}`,
      );
    }
    console.log(`step ${step + 1}, ${Math.round(performance.now() / 1000)} s: ${scores.join('  ')}`);
  }
  return state;
}
