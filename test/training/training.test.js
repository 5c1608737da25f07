import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise, psnr } from '../../src/index.js';
import { mrfSteps } from '../../src/models/mrf.js';
import { checkPrior } from '../../src/models/prior.js';
import { priorFor } from '../../src/models/priors/shipped.js';
import { readPrior } from '../../src/node/index.js';
import { advance } from '../../src/solvers/driver.js';
import { inertialIteration } from '../../src/solvers/steps.js';
import { corpusOf, drawPatches } from '../../src/training/patches.js';
import { lossGradient } from '../../src/training/prior/gradient.js';
import { BankParameters } from '../../src/training/prior/parameters.js';
import { corrupted, REGIMES } from '../../src/training/prior/regimes.js';
import { Random } from '../../src/util/random.js';
import { withImpulses } from '../../testbed/impulses.js';
import { BACKENDS, distance, inner, on, randomPlanar } from '../support/backends.js';
import { CLI, limpid } from '../support/command.js';
import { sample, scratchFolder } from '../support/pictures.js';

describe.each([
  ['gaussian', 25],
  ['impulse', 0.25],
])('the loss gradient for %s noise', (kind, noise) => {
  const regime = REGIMES[kind];
  const layout = new BankParameters(3);
  const random = new Random(1);
  const clean = drawPatches(corpusOf([sample('camera')], 16).training, 16, 2, random);
  const noisy = corrupted(regime, clean, noise, random);
  const parameters = layout.initial(...regime.initial(noise)).map((value) => value + 0.1 * random.normal());
  const direction = randomPlanar(parameters.length, 1, 1, 2).data;
  const lower = (backend, at) => regime.lower(backend, layout.bank(at), noisy, regime.lambda(noise));
  const scheduleOn = (backend) => mrfSteps(lower(backend, parameters));
  const loss = (h) =>
    on('reference', async (backend) => {
      const moved = lower(
        backend,
        parameters.map((value, i) => value + h * direction[i]),
      );
      const { x } = await advance(inertialIteration(moved, scheduleOn(backend)), 5);
      return distance(x.data, clean.data) ** 2 / 2 / clean.data.length;
    });

  test.each(BACKENDS)('is the finite difference of the loss, on %s', async (name) => {
    const slopes = await on(name, (backend) => {
      const schedule = scheduleOn(backend);
      return lossGradient(
        backend,
        { ...lower(backend, parameters), steps: [0, 1, 2, 3, 4].map(() => schedule.next().value) },
        clean,
      );
    });
    const wanted = ((await loss(1e-6)) - (await loss(-1e-6))) / 2e-6;
    expect(Math.abs(inner(layout.pullBack(parameters, slopes), direction) / wanted - 1)).toBeLessThan(
      name === 'reference' ? 1e-3 : 0.03,
    );
  });
});

describe('limpid train', () => {
  const path = scratchFolder();
  const command = (output, ...more) => [
    'train',
    resolve('images/text.png'),
    '-o',
    path(output),
    ...'--size 3 --patch 24 --batch 8 --steps 150 --json'.split(' '),
    ...more,
  ];

  test('learns, and a run that is interrupted and resumed on other threads ends the same', async () => {
    const lines = limpid(command('whole.json'))
      .stdout.trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.at(-1).validationPsnr).toBeGreaterThan(lines[0].validationPsnr + 0.1);

    const child = spawn(process.execPath, [CLI, ...command('parts.json')]);
    child.stdout.on('data', (text) => /"step":(?!0)/.test(text) && !child.killed && child.kill('SIGINT'));
    expect((await once(child, 'exit'))[0]).toBe(130);
    expect(existsSync(path('parts.json'))).toBe(false);
    expect(limpid(command('parts.json')).stderr).toContain('add --resume');
    expect(limpid(command('parts.json', '--resume', '--seed', '2')).stderr).toContain(
      'the checkpoint has seed 1, not 2',
    );
    expect(limpid(command('parts.json', '--resume', '--threads', '1')).status).toBe(0);
    expect(readFileSync(path('parts.json'), 'utf8')).toBe(readFileSync(path('whole.json'), 'utf8'));
    expect(existsSync(path('parts.json.checkpoint'))).toBe(false);
  });

  test('its prior denoises, through the library and the command', async () => {
    const clean = sample('text');
    const { image, report } = await denoise(withNoise(clean, 15, 1), {
      prior: await readPrior(path('whole.json')),
    });
    expect(report.model).toBe('mrf');
    expect(psnr(clean, image)).toBeGreaterThan(30);
    const { stdout } = limpid([
      'denoise',
      'images/cat.png',
      '-o',
      path('a.png'),
      '--prior',
      path('whole.json'),
      '--json',
    ]);
    expect(JSON.parse(stdout).model).toBe('mrf');
    writeFileSync(path('cut.json'), readFileSync(path('whole.json')).subarray(0, 200));
    expect(
      limpid(['denoise', 'images/cat.png', '-o', path('b.png'), '--prior', path('cut.json')]).stderr,
    ).toMatch(/cut.json": it is not whole JSON/);
  });
});

const shipped = await priorFor('gaussian');

test.each(['gaussian', 'impulse'])('the shipped %s prior is valid, with 48 filters of 7x7', async (kind) => {
  const { filters, size, noise } = checkPrior(await priorFor(kind));
  expect([filters.length, size, noise]).toEqual([48, 7, kind]);
});

test.each([
  [{ format: 'other' }, 'not a Limpid prior'],
  [{ version: 2 }, 'update Limpid'],
  [{ size: 5 }, 'a list of 25 entries for prior.filters[0] but received 49'],
  [{ weights: shipped.weights.with(3, null) }, 'prior.weights[3]'],
  [{ levels: shipped.levels.toReversed() }, 'prior.levels[1].noise'],
  [{ quick: undefined }, 'prior.quick.iterations'],
  [{ noise: 'impulse' }, 'use it with the model mrf-l1'],
])('a bad prior is refused (%#)', async (change, message) => {
  await expect(
    denoise(sample('camera', { width: 8, height: 8 }), { model: 'mrf', prior: { ...shipped, ...change } }),
  ).rejects.toThrow(message);
});

describe('the learned models', () => {
  const crop = { left: 130, top: 60, width: 160, height: 128 };

  test.each(['camera', 'cat'].flatMap((name) => [2, 25, 75].map((sigma) => [name, sigma])))(
    'mrf beats huber on %s at sigma %i',
    async (name, sigma) => {
      const clean = sample(name, crop);
      const [learned, plain] = await Promise.all(
        ['mrf', 'huber'].map((model) => denoise(withNoise(clean, sigma, 1), { model, sigma })),
      );
      expect(psnr(clean, learned.image)).toBeGreaterThan(psnr(clean, plain.image));
      expect(learned.report).toMatchObject({ iterations: 10, stop: 'schedule' });
    },
  );

  test('noise that all channels share is measured where it is', async () => {
    const clean = sample('cat', crop);
    const grain = withNoise({ ...clean, channels: 1, data: new Uint8Array(160 * 128) }, 15, 1).data;
    const noisy = {
      ...clean,
      data: Float32Array.from(clean.data, (value, i) => value / 255 + grain[Math.floor(i / 3)]),
    };
    const [measured, assumed] = await Promise.all(
      [undefined, 15].map((sigma) => denoise(noisy, { model: 'mrf', sigma })),
    );
    expect(psnr(clean, measured.image)).toBeGreaterThan(psnr(clean, assumed.image) + 2);
  });

  test('mrf-l1 removes salt and pepper, and keeps every other sample', async () => {
    const clean = sample('cat', crop);
    const noisy = withImpulses(clean, 0.25, 1);
    const { image, report } = await denoise(noisy, { model: 'mrf-l1' });
    expect(report.impulses.saltAndPepper).toBe(true);
    expect(report.impulses.share).toBeCloseTo(0.25, 1);
    expect(psnr(clean, image)).toBeGreaterThan(35);
    expect(noisy.data.every((value, i) => value === 0 || value === 255 || value === image.data[i])).toBe(
      true,
    );
  });

  test('mrf-l1 removes impulses of any value', async () => {
    const clean = sample('camera', crop);
    const random = new Random(1);
    const noisy = {
      ...clean,
      data: clean.data.map((value) => (random.uniform() < 0.15 ? random.below(256) : value)),
    };
    const { image, report } = await denoise(noisy, { model: 'mrf-l1' });
    expect(report.impulses.saltAndPepper).toBe(false);
    expect(psnr(clean, image)).toBeGreaterThan(31);
  });
});
