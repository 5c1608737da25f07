import { describe, expect, test } from 'vitest';
import { denoise } from '../../src/index.js';
import { BACKENDS } from '../support/backends.js';
import { noisyCard } from '../support/pictures.js';

const noisy = noisyCard(48, 40);

describe.each(BACKENDS)('on %s', (backend) => {
  test('progress rises to 1 and ends on the report', async () => {
    const seen = [];
    const { report } = await denoise(noisy, {
      backend,
      model: 'tv',
      tolerance: 1e-5,
      onProgress: (progress) => seen.push(progress),
    });
    expect(seen.length).toBeGreaterThan(3);
    const fractions = seen.map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toEqual({
      iteration: report.iterations,
      fraction: 1,
      stage: 'solve',
      energy: report.energy,
      residual: report.residual,
    });
  });

  test('the cap holds, and says so', async () => {
    for (const iterations of [1, 7, 20, 33]) {
      const { report } = await denoise(noisy, { backend, model: 'tv', iterations, tolerance: 1e-9 });
      expect(report).toMatchObject({ iterations, stop: 'iterations' });
    }
  });

  test('a tolerance finer than the numbers ends with a reason', async () => {
    const { report } = await denoise(noisy, { backend, tolerance: 1e-30 });
    expect(['precision', 'converged']).toContain(report.stop);
    expect(report.iterations).toBeLessThan(200);
  });

  test('a timer can abort an endless run, and the backend works afterwards', async () => {
    const endless = { backend, iterations: 1e9, tolerance: 0 };
    await expect(denoise(noisy, { ...endless, signal: AbortSignal.timeout(30) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    await expect(denoise(noisy, { ...endless, signal: AbortSignal.abort('early') })).rejects.toBe('early');
    expect((await denoise(noisy, { backend })).report.stop).toBe('schedule');
  });
});
