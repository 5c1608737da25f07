import { readdirSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { toPlanar } from '../../src/image/planes.js';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise, psnr } from '../../src/index.js';
import { networkOf, weightsOf } from '../../src/models/network/compact/file.js';
import { weightsOver } from '../../src/models/network/compact/weights.js';
import { readPrior } from '../../src/node/index.js';
import { lossOf, meanErrors, networkGradient } from '../../src/training/network/backward.js';
import { drawExample } from '../../src/training/network/examples.js';
import { initialWeights } from '../../src/training/network/initial.js';
import { train } from '../../src/training/train.js';
import { Random } from '../../src/util/random.js';
import { distance, FAST_BACKENDS, inner, largestDifference, on, randomPlanar } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { sample, scratchFolder } from '../support/pictures.js';

const path = scratchFolder();
const small = {
  planes: 3,
  filters: 16,
  memory: 8,
  blocks: [2, 1, 2, 1],
  exits: { fast: 2, balanced: 3, best: 4 },
};
const weights = weightsOver(small, initialWeights(small, new Random(1)));
const example = drawExample([toPlanar(sample('cat'))], 8, new Random(3));
const truth = await on('reference', (backend) => networkGradient(backend, weights, example));

describe('the gradient', () => {
  test.each(Object.keys(weights.stages[0]))('by %s matches finite differences', async (part) => {
    const direction = weightsOver(small);
    for (const [i, stage] of direction.stages.entries())
      stage[part].set(randomPlanar(stage[part].length, 1, 1, i).data);
    const lossAt = async (step) => {
      const moved = weightsOver(
        small,
        weights.vector.map((value, i) => value + step * direction.vector[i]),
      );
      return lossOf(await on('reference', (backend) => meanErrors(backend, moved, example)));
    };
    expect(
      ((await lossAt(1e-7)) - (await lossAt(-1e-7))) / 2e-7 / inner(truth, direction.vector),
    ).toBeCloseTo(1, 3);
  });

  test.each(FAST_BACKENDS)('is the same on %s', async (name) => {
    const found = await on(name, (backend) => networkGradient(backend, weights, example));
    expect(distance(found, truth) / Math.sqrt(inner(truth, truth))).toBeLessThan(1e-4);
  });
});

describe('training', () => {
  const recipe = { model: 'unrolled', planes: 1, patch: 24, backend: 'cpu' };

  test('improves on its start, on a picture that it has not seen', async () => {
    const clean = sample('camera', { left: 180, top: 80, width: 128, height: 128 });
    const scores = [];
    for (const steps of [1, 150]) {
      const prior = await train([sample('cat')], { ...recipe, steps });
      scores.push(psnr(clean, (await denoise(withNoise(clean, 25, 1), { prior, sigma: 25 })).image));
    }
    expect(scores[1]).toBeGreaterThan(scores[0] + 1);
  });

  test('resumes to the result of an unbroken run', async () => {
    const options = { ...recipe, steps: 6 };
    const controller = new AbortController();
    let resume;
    const broken = train([sample('cat')], {
      ...options,
      signal: controller.signal,
      onProgress: ({ step }) => step === 3 && controller.abort(),
      onCheckpoint(checkpoint) {
        resume = JSON.parse(JSON.stringify(checkpoint));
      },
    });
    await expect(broken).rejects.toMatchObject({ name: 'AbortError' });
    expect(resume.adam.step).toBe(3);
    expect(await train([sample('cat')], { ...options, resume })).toEqual(
      await train([sample('cat')], options),
    );
  });

  test('runs from the command, and denoise takes its file', async () => {
    const trained = limpid([
      'train',
      'images/cat.png',
      '-o',
      path('network.json'),
      '--model',
      'unrolled',
      '--steps',
      '2',
      '--patch',
      '16',
    ]);
    expect(trained.status, trained.stderr).toBe(0);
    expect((await readPrior(path('network.json'))).planes).toBe(3);
    const used = limpid([
      'denoise',
      'images/cat.png',
      '-o',
      path('cat.png'),
      '--prior',
      path('network.json'),
      '--sigma',
      '9',
      '--json',
    ]);
    expect(JSON.parse(used.stdout)).toMatchObject({ model: 'unrolled', stop: 'schedule' });
  });

  test.each([
    [{ ...recipe, size: 5 }, 'Only the model mrf has size'],
    [{ planes: 1 }, 'Only the model unrolled has planes'],
    [{ ...recipe, patch: 20 }, 'a multiple of 8 for patch'],
    [{ ...recipe, planes: 3 }, 'All the pictures are grey'],
  ])('refuses %j', async (options, message) => {
    await expect(train([sample('camera')], options)).rejects.toThrow(message);
  });
});

describe("a network's file", () => {
  const network = networkOf(weights, {});
  const noisy = withNoise(sample('cat', { width: 24, height: 24 }), 20, 1);

  test('holds each number to half a unit of its part', () => {
    for (const [part, numbers] of Object.entries(weightsOf(network).stages[1]))
      expect(largestDifference(numbers, weights.stages[1][part])).toBeLessThanOrEqual(
        0.501 * network.stages[1][part].unit,
      );
  });

  test('of version 1 gives the picture that it always did', async () => {
    const { prior, result } = JSON.parse(readFileSync('test/fixtures/network-v1.json', 'utf8'));
    const { image } = await denoise(withNoise(sample('cat', { width: 5, height: 4 }), 20, 1), {
      prior,
      sigma: 20,
    });
    expect(largestDifference(image.data, result)).toBeLessThan(1e-5);
  });

  test.each([
    [{ version: 2 }, 'update Limpid'],
    [{ filters: 12 }, 'for prior.filters'],
    [{ blocks: [4, 1, 2, 1] }, 'for prior.blocks[1]'],
    [{ exits: { fast: 1, balanced: 9, best: 4 } }, 'for prior.exits.balanced'],
    [{ stages: network.stages.with(2, null) }, 'for prior.stages[2].filters.unit'],
    [
      { stages: network.stages.with(0, { ...network.stages[0], shape: { unit: 1, bytes: '*' } }) },
      '128 bytes in base64',
    ],
  ])('is refused when damaged (%#)', async (change, message) => {
    await expect(denoise(noisy, { prior: { ...network, ...change } })).rejects.toMatchObject({
      code: 'invalid-prior',
      message: expect.stringContaining(message),
    });
  });

  test('is refused where it does not fit', async () => {
    await expect(denoise(sample('camera'), { prior: network, sigma: 5 })).rejects.toThrow(
      'trained for colour pictures',
    );
    await expect(denoise(noisy, { prior: network, model: 'mrf' })).rejects.toThrow(
      'use it with the model unrolled',
    );
    await expect(deblur(noisy, { prior: network, model: 'mrf', psf: 'disk:2' })).rejects.toThrow(
      'use it with the model unrolled',
    );
  });
});

test('all shipped weights are under 4 MB', () => {
  const files = readdirSync('src/models/priors').filter((name) => /\.(json|lpn)$/.test(name));
  expect(files).toHaveLength(14);
  expect(files.reduce((sum, name) => sum + statSync(`src/models/priors/${name}`).size, 0)).toBeLessThan(
    4_000_000,
  );
});
