// The GPU's fused kernels against the plain passes of `reference`, and what they cost by count.
import { describe, expect, test } from 'vitest';
import { upload, zerosLike } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { planesOf } from '../../src/backends/formula/expression.js';
import { spectrumShape } from '../../src/backends/fourier.js';
import { withBackend } from '../../src/backends/open.js';
import { tensorShape } from '../../src/backends/tensor.js';
import { findAdapter } from '../../src/backends/webgpu/device.js';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise } from '../../src/index.js';
import { fft, ifft, transformer } from '../../src/operators/fourier.js';
import { gradient } from '../../src/operators/gradient.js';
import { convolve } from '../../src/operators/layers.js';
import { Multigrid } from '../../src/solvers/multigrid.js';
import { DEFAULT_TASKS, dispatchesOf, sourcesOf } from '../../testbed/gpu-code/tasks.js';
import { idleDevice } from '../../testbed/idle-device.js';
import { hasAdapter, largestDifference, on, randomPlanar } from '../support/backends.js';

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
        (await denoise(noisy, { sigma: 20, model: 'compact', ...where })).image.data,
      ]),
    );
    device.destroy();
    expect(largestDifference(found[0], truth[0]) / Math.sqrt(x.data.length)).toBeLessThan(1e-5);
    for (const i of [1, 2]) expect(largestDifference(found[i], truth[i])).toBeLessThan(1e-4);
  });

  test.each([
    [1, 1, 0],
    [37, 1, 0],
    [63, 50, 0],
    [131, 77, 0],
    [131, 77, 0.02],
    [40, 200, 3],
  ])('a multigrid cycle on %ix%i with a weight of %f is that of reference', async (width, height, weight) => {
    const mask = randomPlanar(width, height, 1, 1);
    const b = randomPlanar(width, height, 2, 2);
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

  // The bank loads a column of pixels and a vector of taps for each row of a filter. A convolution loads a quad for each
  // pixel of its column, which is at most four loads, and four vectors of weights for each quad of outputs.
  const ofBank = ({ SIZE, COLUMN }) => (4 * SIZE * COLUMN) / (COLUMN + 2 * SIZE - 1);
  const ofConvolution = ({ QUADS, COLUMN }) => (16 * QUADS * COLUMN) / (4 * COLUMN + 4 * QUADS);
  test.each([
    ['mrf', 'bank-adjoint', ofBank],
    ['unrolled', 'shrink', ofConvolution],
    ['compact', 'convolution', ofConvolution],
  ])('the filters of %s do at least six multiply-adds a load', async (model, label, ratioOf) => {
    const small = { ...photograph, width: 64, height: 64, data: photograph.data.subarray(0, 12288) };
    const dispatches = await dispatchesOf((device) => denoise(small, { model, sigma: 20, device }));
    const banks = sourcesOf(dispatches).filter((source) => source.label === label);
    expect(banks.length).toBeGreaterThan(0);
    for (const { code } of banks) {
      const constants = [...code.matchAll(/const ([A-Z]+) = (\d+);/g)].map(([, name, value]) => [
        name,
        Number(value),
      ]);
      expect(ratioOf(Object.fromEntries(constants))).toBeGreaterThanOrEqual(6);
    }
  });

  test('deblurring 12 MP of stored values moves at most 200 GB', async () => {
    const options = { psf: 'motion:15,30', sigma: 2.55, transfer: 'linear', device: idleDevice().device };
    expect((await deblur(photograph, options)).report.gpu.bytes).toBeLessThanOrEqual(200e9);
  });

  test("deblurring 12 MP with the camera's model takes at most 8,000 dispatches, and moves at most 265 GB", async () => {
    const { gpu } = (await DEFAULT_TASKS.deblur(photograph, idleDevice().device)).report;
    expect(gpu.dispatches).toBeLessThanOrEqual(8000);
    expect(gpu.bytes).toBeLessThanOrEqual(265e9);
  });

  // Compiling takes time in proportion to these, since the others are small.
  test.each([
    ['denoise', 6],
    ['deblur', 11],
  ])('%s compiles at most %i pipelines with a convolution or a transform', async (task, most) => {
    const dispatches = await dispatchesOf((device) => DEFAULT_TASKS[task](testCard(160, 128, 3), device));
    expect(
      sourcesOf(dispatches).filter(({ label }) => /convolution|shrink|fft/.test(label)).length,
    ).toBeLessThanOrEqual(most);
  });

  test('with half floats, denoising 12 MP moves at most 11 GB', async () => {
    const { report } = await DEFAULT_TASKS.denoise(photograph, idleDevice({}, ['shader-f16']).device);
    expect(report.gpu.bytes).toBeLessThanOrEqual(11e9);
  });

  test('a sample counts once for each workgroup that loads it', async () => {
    const bytesOf = (work) =>
      withBackend({ device: idleDevice().device }, async (backend) => {
        work(backend);
        return backend.facts().gpu.bytes;
      });
    const shape = { width: 64, height: 16, planes: 1 };
    // Four workgroups of 32x8 each read one more column and row, and write two planes.
    expect(await bytesOf((backend) => computed(backend.allocate(shape), gradient.apply))).toBe(
      4 * (4 * 33 * 9 + 2 * 1024),
    );
    // A workgroup makes 64 outputs of 16x16 pixels, so each input is read twice with its rim.
    const filters = { kernelSize: 3, inputs: 4, outputs: 128, weights: new Float64Array(9 * 4 * 128) };
    const tensors = (backend) => [4, 128].map((channels) => backend.allocate(tensorShape(shape, channels)));
    expect(await bytesOf((backend) => convolve(filters, ...tensors(backend)))).toBe(
      4 * (2 * 4 * 4 * 18 * 18 + 128 * 1024 + filters.weights.length),
    );
  });

  test('denoising 12 MP moves at most 17.9 GB, in at most five dispatches a stage', async () => {
    const { device } = idleDevice();
    expect((await denoise(photograph, { sigma: 20, device })).report.gpu.bytes).toBeLessThanOrEqual(17.9e9);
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
