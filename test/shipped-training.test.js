// What the shipped networks were made with: the simulator and the native trainer.
import { spawnSync } from 'node:child_process';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { DESIGNS } from '../scripts/train/designs.js';
import { exported } from '../scripts/train/export.js';
import { flattened, layoutOf, NativeTrainer } from '../scripts/train/native.js';
import { initialState } from '../scripts/train/run.js';
import { toPlanar } from '../src/image/planes.js';
import { withNoise } from '../src/image/synthetic.js';
import { denoise, psnr } from '../src/index.js';
import reader from '../src/models/priors/reader.json';
import restorer from '../src/models/priors/restorer.json';
import { alongEdges, linearly } from '../src/training/damage/demosaicing.js';
import { drawCase } from '../src/training/damage/histories.js';
import { restorerLesson, sharedLevels } from '../src/training/damage/lessons.js';
import { drawQuantisation } from '../src/training/damage/tables.js';
import { throughTables } from '../src/training/network/jpeg.js';
import { Random } from '../src/util/random.js';
import { distance, inner, largestDifference, on, randomPlanar } from './support/backends.js';
import { applied, cellsOf, EVERY_KIND } from './support/layered.js';
import { sample } from './support/pictures.js';

const pictures = [toPlanar(sample('cat'))];

describe('the simulator', () => {
  test.each(['clean', 'grainy', 'white', 'jpeg', 'bayer', 'processed', 'counts', 'film'])(
    'draws sound cases of %s',
    (kind) => {
      const random = new Random(1);
      for (let i = 0; i < 25; i++) {
        const { clean, damaged, noise, isClipped } = drawCase(pictures, 32, kind, random);
        for (const { width, planes, data } of [clean, damaged, noise])
          expect([width, data.length, data.every(Number.isFinite)]).toEqual([32, 32 * 32 * planes, true]);
        expect(!isClipped || damaged.data.every((level) => level >= 0 && level <= 255)).toBe(true);
        expect(noise.data.some(Boolean)).toBe(!['clean', 'grainy', 'jpeg'].includes(kind));
      }
    },
  );

  test('finds the sigma of white noise in every octave, and none in common with other noise', () => {
    const [first, second] = [1, 2].map((seed) => randomPlanar(512, 512, 1, seed, 7));
    for (const level of sharedLevels(first, first)[0]) expect(level / 7).toBeCloseTo(1, 1);
    expect(Math.max(...sharedLevels(first, second)[0])).toBeLessThan(1.5);
  });

  test.each([(raw) => linearly(raw, 8, 0.5), (raw) => alongEdges(raw, 8)])(
    'demosaics a flat colour to itself (%#)',
    (demosaic) => {
      const colour = [200, 90, 30];
      const { data } = demosaic(
        Float32Array.from({ length: 64 }, (_, i) => colour[(i & 1) + ((i >> 3) & 1)]),
      );
      expect(
        largestDifference(
          data,
          data.map((_, i) => colour[i >> 6]),
        ),
      ).toBeLessThan(1e-4);
    },
  );

  test.each([10, 50])("compresses at quality %i to libjpeg's own pixels", async (quality) => {
    const picture = sample('camera', { left: 200, top: 300, width: 64, height: 64 });
    const file = await sharp(picture.data, { raw: picture })
      .toColourspace('b-w')
      .jpeg({ quality })
      .toBuffer();
    const real = Array.from(await sharp(file).toColourspace('b-w').raw().toBuffer(), (level) => level - 128);
    const centred = { ...toPlanar(picture), data: Float32Array.from(picture.data, (level) => level - 128) };
    const standard = drawQuantisation(quality, 1, { chance: () => false, uniform: () => 0 });
    expect(distance(throughTables(centred, standard).data, real)).toBeLessThan(
      0.25 * distance(centred.data, real),
    );
  });
});

test.each([
  ['restorer', restorer],
  ['reader', reader],
])("the shipped %s has the trainer's design", (role, { layers, stages }) => {
  expect({ layers, stages }).toMatchObject({
    layers: JSON.parse(JSON.stringify(DESIGNS[role]().layers)),
    stages: DESIGNS[role]().stages,
  });
});

const hasCompiler = spawnSync('g++', ['--version']).status === 0;
if (!hasCompiler && !process.env.CI) console.warn('There is no g++, so the native trainer is NOT TESTED');

describe.runIf(hasCompiler || process.env.CI)('the native trainer', () => {
  const design = {
    role: 'restorer',
    layers: EVERY_KIND,
    stages: [9],
    exits: [11],
    shares: [1],
    conditions: 24,
  };
  const { starts, size } = layoutOf(design);
  const lessonOf = (seed) =>
    on('cpu', (cpu) =>
      restorerLesson(cpu, drawCase(pictures, 64, 'white', new Random(seed)), new Random(seed)),
    );

  function lossByDefinition(weights, { side, planes, inputs, conditions, answer }) {
    const stacks = inputs.map((data, i) => cellsOf(data, side >> i));
    for (const [i, layer] of design.layers.entries()) {
      const [{ taps, biases }, columns] = [starts[i], layer.outputs * (layer.reach === 'up' ? 4 : 1)];
      const bias = (output) =>
        biases < 0
          ? 0
          : conditions.reduce(
              (sum, value, row) => sum + value * weights[biases + row * layer.outputs + output],
              0,
            );
      stacks.push(
        applied(layer, stacks, (row, column) => weights[taps + row * columns + column], bias, true),
      );
    }
    const [found, truth] = [stacks.at(-1), cellsOf(answer, side)];
    let squares = 0;
    for (let i = 0; i < planes * side * side; i++) {
      const place = [i >> 10, i & 31, (i >> 5) & 31];
      squares += (found.at(...place) - truth.at(...place)) ** 2;
    }
    return squares / (planes * side * side);
  }

  test("has the definition's loss, and each layer's gradient by finite differences", async () => {
    const [trainer, state, lesson] = [new NativeTrainer(design, 2), initialState(design), await lessonOf(1)];
    const [weights, example] = [Float64Array.from(state.subarray(0, size)), flattened(lesson)];
    const [[loss]] = await trainer.run(state, [example], { rate: 0, biasRate: 0, decay: 0 });
    const here = lossByDefinition(weights, lesson);
    expect(loss / here).toBeCloseTo(1, 2);
    for (const [i, { taps }] of starts.entries()) {
      const own = (k) => k >= taps && k < (starts[i + 1]?.taps ?? size);
      const direction = weights.map((_, k) => (own(k) ? state[3 * size + k] : 0));
      const step = 1e-5 / Math.sqrt(inner(direction, direction));
      const there = lossByDefinition(
        weights.map((weight, k) => weight + step * direction[k]),
        lesson,
      );
      const slope = (example[2] * (Math.sqrt(there + 0.1) - Math.sqrt(here + 0.1))) / step;
      expect(slope / inner(direction, direction), `layer ${i}`).toBeCloseTo(1, 1);
    }
  });

  test('learns a network that denoise takes, and that helps a picture it has not seen', async () => {
    const [trainer, state, lessons] = [new NativeTrainer(design, 2), initialState(design), []];
    for (let seed = 0; seed < 64; seed++) lessons.push(flattened(await lessonOf(seed)));
    for (let step = 0; step < 200; step++) {
      const rate = 0.04 * (1 - step / 200);
      await trainer.run(state, lessons.slice((step % 16) * 4, (step % 16) * 4 + 4), {
        rate,
        biasRate: rate / 10,
        decay: 0,
      });
    }
    const clean = sample('camera', { left: 180, top: 80, width: 128, height: 128 });
    const [noisy, prior] = [withNoise(clean, 25, 1), await exported(design, state, pictures, 40)];
    expect(psnr(clean, (await denoise(noisy, { prior, sigma: 25 })).image)).toBeGreaterThan(
      psnr(clean, noisy) + 4,
    );
  });
});
