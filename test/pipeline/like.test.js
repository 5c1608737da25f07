// A report that is given as `like` passes its weight on only to its own model.
import { expect, test } from 'vitest';
import { deblur, denoise } from '../../src/index.js';
import { noisyCard } from '../support/pictures.js';

const noisy = noisyCard(48, 48, 1, 5);
const tasks = {
  denoise: (options) => denoise(noisy, { iterations: 1, ...options }),
  deblur: (options) => deblur(noisy, { psf: 'gaussian:1', transfer: 'linear', iterations: 1, ...options }),
};
const lambdaOf = async (task, options) => (await tasks[task](options)).report.lambda;

test.each([
  ['deblur', 'tv', 'deblur', 'auto'],
  ['denoise', 'huber', 'denoise', 'tv'],
  ['deblur', 'tv', 'denoise', 'tv'],
])('from %s by %s, and not to %s by %s', async (first, own, second, other) => {
  const { report } = await tasks[first]({ model: own, lambda: 7 });
  expect(await lambdaOf(first, { model: own, like: report })).toBe(7);
  expect(await lambdaOf(second, { model: other, like: report })).toBeLessThan(5);
});
