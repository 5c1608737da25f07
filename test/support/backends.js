import { afterAll, inject } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { withBackend } from '../../src/backends/open.js';
import { pass } from '../../src/backends/pass.js';
import { releaseIdle } from '../../src/backends/warm.js';
import { Random } from '../../src/util/random.js';

export const hasAdapter = inject('hasAdapter');
export const FAST_BACKENDS = hasAdapter ? ['cpu', 'webgpu'] : ['cpu'];
export const BACKENDS = ['reference', ...FAST_BACKENDS];

afterAll(releaseIdle);

export const on = (backend, job) => withBackend({ backend }, job);

/** Seeded normal numbers that f32 holds exactly, so that every backend starts from the same ones. */
export function randomPlanar(width, height, planes, seed, scale = 1) {
  const random = new Random(seed);
  const data = Float64Array.from({ length: width * height * planes }, () =>
    Math.fround(scale * random.normal()),
  );
  return { width, height, planes, data };
}

/** The samples of `map(input)`, which has the given shape. */
export function onGrid(name, input, shape, map) {
  return on(name, async (backend) => {
    const into = backend.allocate({ planes: input.planes, ...shape });
    pass('test', ({ x }) => ({ write: { into: map(x) } }))({ x: upload(backend, input), into });
    return (await backend.read([into]))[0];
  });
}

export function evaluate(name, input, planes, map) {
  return onGrid(name, input, { ...input, planes }, map);
}

export const inner = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const distance = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));

/** NaN if any sample is. */
export function largestDifference(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} samples against ${b.length}`);
  return a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);
}
