// Sweeps that a GPU joins with their neighbours, against the separate steps of `reference`.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { upload, zerosLike } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { minus, planesOf, plus, product, squaredNorm, times } from '../../src/backends/formula/expression.js';
import { spectrumShape } from '../../src/backends/fourier.js';
import { withBackend } from '../../src/backends/open.js';
import { pass } from '../../src/backends/pass.js';
import { findAdapter } from '../../src/backends/webgpu/device.js';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { deblur } from '../../src/index.js';
import { Alternating } from '../../src/operators/alternating.js';
import { extension } from '../../src/operators/border.js';
import { gradient } from '../../src/operators/gradient.js';
import { repeatedOver } from '../../src/operators/scales.js';
import { idleDevice } from '../../testbed/idle-device.js';
import { hasAdapter, largestDifference, randomPlanar } from '../support/backends.js';

/** The samples of the fields that `work` gives, and how many dispatches they took. */
const outcome = (where, work) =>
  withBackend(where, async (backend) => ({
    samples: await backend.read(work(backend)),
    dispatches: backend.facts().gpu?.dispatches,
  }));

async function expectAsReference(where, work, tolerance) {
  const found = await outcome(where, work);
  const truth = await outcome({ backend: 'reference' }, work);
  for (const [i, samples] of truth.samples.entries())
    expect(largestDifference(found.samples[i], samples)).toBeLessThan(tolerance);
  return found.dispatches;
}

describe.runIf(hasAdapter)('on an adapter', () => {
  const margins = { left: 3, top: 12, right: 25, bottom: -2 };
  test.each([
    ...['zero', 'mirror', 'periodic'].map((border) => [
      `${border} margins`,
      37,
      15,
      extension(border, margins).apply,
    ]),
    ['a crop', 4, 4, extension('zero', { left: 2, top: -1, right: 3, bottom: 2 }).adjoint],
    ['an enlargement', 17, 10, (planes) => repeatedOver({ width: 17, height: 10 }, planes)],
  ])('a stencil reads through %s in one dispatch', async (_, width, height, map) => {
    const x = randomPlanar(9, 5, 2, 1);
    const stencil = (planes) => plus(times(0.3, planes), gradient.adjoint(gradient.apply(planes)));
    const work = (backend) => [
      computed(upload(backend, x), (planes) => stencil(map(planes)), { width, height }),
    ];
    expect(await expectAsReference({ backend: 'webgpu' }, work, 1e-5)).toBe(1);
  });

  describe('that is taken for a GPU', () => {
    let adapter;
    let device;
    beforeAll(async () => {
      adapter = await findAdapter();
      device = await adapter.handle.requestDevice();
      Object.defineProperty(device, 'adapterInfo', { value: { description: 'taken for hardware' } });
    });
    afterAll(() => device.destroy());

    test("the camera's model is that of reference", async () => {
      const shot = withNoise(testCard(44, 30, 3), 3, 1);
      const options = { psf: 'motion:5,20', sigma: 3, transfer: 'srgb' };
      const found = await deblur(shot, { ...options, device, backend: 'webgpu' });
      const truth = await deblur(shot, { ...options, backend: 'reference' });
      expect(255 * largestDifference(found.image.data, truth.image.data)).toBeLessThan(0.05);
      expect(found.report.gpu.dispatches).toBeLessThan(270);
    });

    // Between them the sides have every radix, and the last is too tall for two columns in a workgroup.
    test.each([
      [8, 8, true],
      [120, 72, true],
      [2048, 16, true],
      [32, 1000, true],
      [16, 1080, false],
    ])('passes on pictures and spectra of %ix%i are right', async (width, height, isJoined) => {
      const pictures = [1, 2, 3].map((seed) => randomPlanar(width, height, 2, seed));
      const gains = randomPlanar(spectrumShape(pictures[0]).width, 1, 1, 4).data;
      // A filter that is the same for opposite frequencies keeps the picture real.
      const filter = { ...spectrumShape(pictures[0]), planes: 1 };
      filter.data = Float64Array.from(
        { length: filter.width * height },
        (_, i) => Math.cos((2 * Math.PI * Math.floor(i / filter.width)) / height) * gains[i % filter.width],
      );
      const work = (backend) => {
        const [a, b] = pictures.slice(0, 2).map((picture) => Alternating.from(upload(backend, picture)));
        expect(a.isJoined).toBe(isJoined && backend.name === 'webgpu');
        const state = upload(backend, pictures[2]);
        const [gain] = planesOf(upload(backend, filter));
        const step = pass('step', ({ x, state, share }) => ({
          write: { x: times(share, product(x, state)), state: minus(state, times(share, x)) },
        }));
        const mix = pass('mix', ({ a, b }) => ({ write: { a: plus(times(gain, a), b), b: minus(a, b) } }));
        for (const share of [0.3, 0.1]) {
          step({ x: a.picture, state, share });
          for (const image of [a, b]) image.toSpectrum();
          mix({ a: a.spectrum, b: b.spectrum });
          for (const image of [a, b]) image.toPicture();
        }
        return [a.plain(), b.plain(), state];
      };
      const dispatches = await expectAsReference({ device, backend: 'webgpu' }, work, 1e-4);
      if (isJoined) expect(dispatches).toBe(8);
    });
  });
});

test.each([
  ['reads neighbours', ({ x }) => ({ write: { into: gradient.apply(x).slice(0, 2) } })],
  ['mixes planes', ({ x }) => ({ write: { into: [x[1], x[0]] } })],
  ['has a sum', ({ x }) => ({ sum: { size: squaredNorm(x) } })],
])('a pass that %s is refused within a transform', (_, body) =>
  withBackend({ device: idleDevice().device }, async (backend) => {
    const like = backend.allocate({ width: 16, height: 8, planes: 2 });
    const args = { x: Alternating.zerosLike(like).picture, into: zerosLike(like) };
    expect(() => pass('wrong', body)(args)).toThrow('cannot run within a transform');
  }),
);
