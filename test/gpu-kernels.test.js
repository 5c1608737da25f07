// The GPU's fused kernels against the plain passes of `reference`, and what they cost by count.
import { describe, expect, test } from 'vitest';
import { idleDevice } from '../bench/idle-device.js';
import { upload, zerosLike } from '../src/backends/backend.js';
import { computed } from '../src/backends/computed.js';
import { planesOf } from '../src/backends/formula/expression.js';
import { spectrumShape } from '../src/backends/fourier.js';
import { withBackend } from '../src/backends/open.js';
import { findAdapter } from '../src/backends/webgpu/device.js';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { deblur, denoise } from '../src/index.js';
import { fft, ifft, transformer } from '../src/operators/fourier.js';
import { Multigrid } from '../src/solvers/multigrid.js';
import { hasAdapter, largestDifference, on, randomPlanar } from './support/backends.js';

/** Dawn shuts down when its entry point is collected. */
const held = [];

const onBoth = (work) =>
  Promise.all(
    ['webgpu', 'reference'].map((name) =>
      on(name, async (backend) => (await backend.read([work(backend)]))[0]),
    ),
  );

describe.runIf(hasAdapter)('on an adapter', () => {
  // The last four have a side that is longer than any workgroup's memory.
  test.each([
    [1000, 24],
    [48, 1080],
    [4096, 8],
    [4320, 8],
    [9000, 8],
    [8, 4608],
    [16, 5000],
  ])('a transform of %ix%i and its inverse are right', async (width, height) => {
    const x = randomPlanar(width, height, 2, 1);
    const [found, truth] = await onBoth((backend) => computed(upload(backend, x), fft, spectrumShape(x)));
    expect(largestDifference(found, truth) / Math.sqrt(width * height)).toBeLessThan(1e-5);
    const [back] = await on('webgpu', (backend) =>
      backend.read([computed(upload(backend, x), (planes) => ifft(fft(planes)))]),
    );
    expect(largestDifference(back, x.data)).toBeLessThan(1e-5);
  });

  test('the workgroups that a GPU gets give the same as those of a software adapter', async () => {
    held.push(await findAdapter());
    const device = await held[0].handle.requestDevice();
    Object.defineProperty(device, 'adapterInfo', { value: { description: 'taken for hardware' } });
    const x = randomPlanar(120, 2400, 1, 1);
    const noisy = withNoise(testCard(90, 20, 3), 20, 1);
    const [found, truth] = await Promise.all(
      [{ device }, { backend: 'reference' }].map(async (where) => [
        ...(await withBackend(where, (backend) =>
          backend.read([computed(upload(backend, x), fft, spectrumShape(x))]),
        )),
        (await denoise(noisy, { sigma: 20, quality: 'fast', ...where })).image.data,
      ]),
    );
    device.destroy();
    expect(largestDifference(found[0], truth[0]) / Math.sqrt(x.data.length)).toBeLessThan(1e-5);
    expect(largestDifference(found[1], truth[1])).toBeLessThan(1e-4);
  });

  test.each([
    [1, 1, 0],
    [37, 1, 0],
    [63, 50, 0],
    [131, 77, 0],
    [131, 77, 0.02],
    [40, 200, 3],
  ])('a multigrid cycle on %ix%i with a weight of %f is that of reference', async (width, height, weight) => {
    const [mask, b] = [randomPlanar(width, height, 1, 1), randomPlanar(width, height, 2, 2)];
    mask.data = mask.data.map((value, i) => Number(i === 0 || value < 0.8));
    b.data = b.data.map((value, i) => value * mask.data[i % (width * height)]);
    const [found, truth] = await onBoth((backend) => {
      const given = upload(backend, b);
      const x = zerosLike(given);
      Multigrid.on(given, planesOf(upload(backend, mask))[0], weight + (width === 1)).cycle({ b: given, x });
      return x;
    });
    expect(Math.max(...truth.map(Math.abs))).toBeGreaterThan(0.01);
    expect(largestDifference(found, truth)).toBeLessThan(1e-4);
  });
});

describe('by count, within the default limits', () => {
  const photograph = {
    width: 4000,
    height: 3000,
    channels: 3,
    data: new Uint8Array(36e6).map((_, i) => i % 251),
  };

  test.each(['fft', 'ifft'])('an %s of a tile takes two dispatches', async (kind) => {
    const { gpu } = await withBackend({ device: idleDevice().device }, async (backend) => {
      const shape = { width: 2048, height: 1920, planes: 3 };
      const fields = [shape, spectrumShape(shape)].map((each) => backend.allocate(each));
      transformer(kind, ...(kind === 'fft' ? fields : fields.reverse()))();
      return backend.facts();
    });
    expect(gpu.dispatches).toBe(2);
  });

  // An invocation loads a column of pixels and a vector of taps for each row of a filter, for each column of it.
  test.each([
    ['mrf', 'adjoint'],
    ['unrolled', 'shrink'],
    ['compact', 'mix'],
  ])('the filters of %s do at least six multiply-adds a load', async (model, entry) => {
    const { device, tally } = idleDevice();
    await denoise(
      { ...photograph, width: 64, height: 64, data: photograph.data.subarray(0, 12288) },
      { model, sigma: 20, device },
    );
    const banks = tally.pipelines.filter(
      (code) => code.startsWith(`${entry}const SIZE`) && !code.includes('SIZE = 1;'),
    );
    expect(banks.length).toBeGreaterThan(0);
    for (const code of banks) {
      const [size, column, groups = 1] = ['SIZE', 'COLUMN', 'GROUPS']
        .map((name) => new RegExp(`const ${name} = (\\d+)`).exec(code)?.[1])
        .map((text) => text && Number(text));
      expect((4 * groups * size * column) / (column + size - 1 + groups * size)).toBeGreaterThanOrEqual(6);
    }
  });

  test('deblurring 12 MP of stored values moves at most 350 GB', async () => {
    const options = { psf: 'motion:15,30', sigma: 2.55, transfer: 'linear', device: idleDevice().device };
    expect((await deblur(photograph, options)).report.gpu.bytes).toBeLessThanOrEqual(350e9);
  });

  test('denoising 12 MP moves at most 22 GB, in at most five dispatches a stage', async () => {
    const { device } = idleDevice();
    expect((await denoise(photograph, { sigma: 20, device })).report.gpu.bytes).toBeLessThanOrEqual(22e9);
    const small = { ...photograph, width: 512, height: 512, data: photograph.data.subarray(0, 3 * 512 ** 2) };
    const counts = [];
    for (const [quality, iterations] of [['fast'], ['balanced'], ['best', 10]])
      counts.push((await denoise(small, { sigma: 20, quality, iterations, device })).report);
    for (const [i, { gpu, iterations }] of counts.slice(1).entries())
      expect(gpu.dispatches - counts[i].gpu.dispatches).toBeLessThanOrEqual(
        5 * (iterations - counts[i].iterations),
      );
  });
});
