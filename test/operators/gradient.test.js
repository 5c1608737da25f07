import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { gradient } from '../../src/operators/gradient.js';
import { BACKENDS, evaluate, inner, randomPlanar } from '../support/backends.js';

describe.each(BACKENDS)('on %s', (backend) => {
  test('is the forward difference, zero in the last column and row', async () => {
    const u = { width: 3, height: 2, planes: 1, data: new Float32Array([1, 4, 9, 16, 25, 36]) };
    expect([...(await evaluate(backend, u, 2, gradient.apply))]).toEqual([
      3, 5, 0, 9, 11, 0, 15, 21, 27, 0, 0, 0,
    ]);
  });

  test('passes the dot-product test, and stays under its norm', async () => {
    const side = fc.integer({ min: 1, max: 70 });
    const property = fc.asyncProperty(side, side, fc.constantFrom(1, 3), async (width, height, planes) => {
      const u = randomPlanar(width, height, planes, 1);
      const p = randomPlanar(width, height, 2 * planes, 2);
      const forward = await evaluate(backend, u, 2 * planes, gradient.apply);
      const back = await evaluate(backend, p, planes, gradient.adjoint);
      expect(inner(forward, p.data)).toBeCloseTo(inner(u.data, back), backend === 'reference' ? 9 : 3);
      expect(inner(forward, forward)).toBeLessThanOrEqual(gradient.squaredNorm * inner(u.data, u.data));
    });
    const examples = [
      [1, 1, 1],
      [1, 37, 1],
      [37, 1, 3],
      [45, 45, 1],
      [17, 19, 3],
    ];
    await fc.assert(property, { seed: 2, numRuns: 25, examples });
  });
});
