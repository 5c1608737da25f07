import { afterEach, describe, expect, test, vi } from 'vitest';
import { analyseNoise, deblur, denoise, inpaint } from '../../src/index.js';
import { withImpulses } from '../../testbed/impulses.js';
import { maskOf } from '../../testbed/pictures.js';
import { hasAdapter, largestDifference } from '../support/backends.js';
import { noisyCard, toBytes } from '../support/pictures.js';
import { COPY_DST, COPY_SRC, RENDER_ATTACHMENT, withOwnDevice } from '../support/textures.js';

function rgba(width, height, alpha = (i) => 100 + (i % 150)) {
  const { data, ...picture } = toBytes(noisyCard(width, height, 4));
  return { ...picture, data: data.map((level, i) => (i % 4 === 3 ? alpha(i >> 2) : level)) };
}

describe.runIf(hasAdapter)('a texture', () => {
  let device;
  afterEach(() => vi.restoreAllMocks());

  const { textureOf, samplesOf } = withOwnDevice((own) => (device = own));
  const noisy = rgba(21, 18);
  const hole = maskOf(noisy, (x, y) => x > 8 && x < 13 && y > 4);

  test.each([
    ['denoise', denoise, noisy, { quality: 'fast' }],
    [
      'denoise by huber, in tiles',
      denoise,
      rgba(600, 9),
      { model: 'huber', sigma: 20, lambda: 0.1, tileSize: 200 },
    ],
    [
      'denoise by mrf-l1',
      denoise,
      { ...withImpulses(rgba(9, 8), 0.1, 1), alpha: true },
      { model: 'mrf-l1', iterations: 2 },
    ],
    ['deblur', deblur, noisy, { psf: 'motion:4,20', model: 'tv', iterations: 5 }],
    ['inpaint', inpaint, noisy, { mask: hole, model: 'diffusion' }],
    ['inpaint with no mask', inpaint, rgba(21, 18, (i) => 255 * (1 - hole.data[i])), { model: 'biharmonic' }],
  ])('gives what an array gives: %s', async (_, task, { alpha, ...given }, options) => {
    const picture = alpha
      ? { ...given, data: given.data.map((level, i) => (i % 4 === 3 ? 255 : level)) }
      : given;
    const { image } = await task(textureOf(picture), { ...options, device });
    expect(
      largestDifference(await samplesOf(image, picture), (await task(picture, options)).image.data),
    ).toBeLessThanOrEqual(1);
  });

  test.each([
    ['rgba8unorm-srgb', noisy, 1],
    ['r8unorm', toBytes(noisyCard(21, 18)), 1],
    ['r32float', noisyCard(21, 18), 1e-4],
  ])('may be %s', async (format, picture, allowed) => {
    const options = { model: 'tv', iterations: 10, tolerance: 0 };
    const { image } = await denoise(textureOf(picture, format), { ...options, device });
    expect(image.format).toBe(format);
    expect(
      largestDifference(await samplesOf(image, picture), (await denoise(picture, options)).image.data),
    ).toBeLessThanOrEqual(allowed);
  });

  test('keeps its known pixels to the bit, under a mask that is a texture too', async () => {
    const mask = textureOf({ ...hole, data: hole.data.map((open) => 255 * open) }, 'r8unorm');
    const filled = await samplesOf(
      (await inpaint(textureOf(noisy), { mask, model: 'diffusion', device })).image,
      noisy,
    );
    const isKnown = (_, i) => !hole.data[i >> 2];
    expect(filled.filter(isKnown)).toEqual(noisy.data.filter(isKnown));
    expect(
      largestDifference(filled, (await inpaint(noisy, { mask: hole, model: 'diffusion' })).image.data),
    ).toBeLessThanOrEqual(1);
  });

  test.each([
    ['denoise', denoise, { quality: 'fast' }],
    ['deblur', deblur, { psf: 'disk:2', model: 'tv', iterations: 4 }],
    ['inpaint', inpaint, { mask: hole, model: 'diffusion' }],
  ])('keeps colour that alpha hides, and none of it bleeds: %s', async (_, task, options) => {
    const isHidden = (i) => (i >> 2) % 21 >= 13;
    const results = [];
    for (const hidden of [0, 255]) {
      const data = noisy.data.map((level, i) => (!isHidden(i) ? level : i % 4 === 3 ? 0 : hidden));
      const found = await samplesOf(
        (await task(textureOf({ ...noisy, data }), { ...options, device })).image,
        noisy,
      );
      expect(found.filter((_, i) => isHidden(i))).toEqual(data.filter((_, i) => isHidden(i)));
      expect(
        largestDifference(found, (await task({ ...noisy, data }, options)).image.data),
      ).toBeLessThanOrEqual(1);
      results.push(found.filter((_, i) => !isHidden(i)));
    }
    expect(results[0]).toEqual(results[1]);
  });

  test.each([
    ['holes that lie apart', (x, y) => x % 170 > 50 && x % 170 < 56 && y > 100 && y < 110, {}, 1],
    ['a hole larger than a tile', (x, y) => x > 20 && x < 500 && y > 10 && y < 160, { memory: 1 }, 2],
  ])('is inpainted in tiles as an array is: %s', async (_, isHole, more, least) => {
    const picture = toBytes(noisyCard(530, 170));
    const options = { mask: maskOf(picture, isHole), model: 'diffusion', ...more };
    const { image, report } = await inpaint(textureOf(picture, 'r8unorm'), { ...options, device });
    const wanted = await inpaint(picture, options);
    expect([report.tiles >= least, report.filled]).toEqual([true, wanted.report.filled]);
    expect(largestDifference(await samplesOf(image, picture), wanted.image.data)).toBeLessThanOrEqual(1);
  });

  test('may go into another format, with the same levels', async () => {
    const options = { model: 'tv', iterations: 5, tolerance: 0 };
    const into = textureOf(noisy, 'bgra8unorm-srgb', COPY_SRC | COPY_DST | RENDER_ATTACHMENT);
    const found = await samplesOf(
      (await denoise(textureOf(noisy), { ...options, device, into })).image,
      noisy,
    );
    const swapped = found.map((_, i) => found[i % 2 ? i : i ^ 2]);
    expect(largestDifference(swapped, (await denoise(noisy, options)).image.data)).toBeLessThanOrEqual(1);
  });

  test('with no noise is copied', async () => {
    const { image, report } = await denoise(textureOf(noisy), { device, sigma: 0 });
    expect(report.stop).toBe('unchanged');
    expect(await samplesOf(image, noisy)).toEqual(noisy.data);
  });

  test('that is large is analysed from one small sample', async () => {
    const picture = noisyCard(1500, 700, 1, 12);
    const maps = vi.spyOn(Object.getPrototypeOf(device.createBuffer({ size: 4, usage: 1 })), 'mapAsync');
    const { kind, levels } = await analyseNoise(textureOf(picture, 'r32float'), { device });
    expect([kind, Math.round(levels[0][0])]).toEqual(['white', 12]);
    expect(maps.mock.calls).toEqual([[1, 0, 4 * 512 * 512]]);
  });

  test('as a later frame reads nothing back, makes nothing, and is not disturbed by the last', async () => {
    const into = textureOf(noisy, 'rgba8unorm', COPY_SRC | COPY_DST | RENDER_ATTACHMENT);
    const options = { device, into, sigma: 20, quality: 'fast' };
    const frame = textureOf(noisy);
    const other = textureOf({ ...noisy, data: noisy.data.toReversed() });
    const first = await samplesOf((await denoise(frame, options)).image, noisy);
    const spies = [
      vi.spyOn(Object.getPrototypeOf(device.createBuffer({ size: 4, usage: 1 })), 'mapAsync'),
      ...['Buffer', 'Texture', 'ShaderModule', 'ComputePipelineAsync', 'RenderPipelineAsync'].map((kind) =>
        vi.spyOn(device, `create${kind}`),
      ),
    ];
    await denoise(other, options);
    const { image, report } = await denoise(frame, options);
    expect(spies.map(({ mock }) => mock.calls.length)).toEqual([0, 0, 0, 0, 0, 0]);
    expect([image === into, report.gpu.readbacks]).toEqual([true, 0]);
    expect(await samplesOf(image, noisy)).toEqual(first);
  });

  test('is refused with the reason', async () => {
    const texture = textureOf(noisy);
    await expect(denoise(texture)).rejects.toThrow('give that as device');
    await expect(denoise(texture, { device, backend: 'cpu' })).rejects.toThrow('leave backend out');
    await expect(denoise(texture, { device, into: texture })).rejects.toThrow('RENDER_ATTACHMENT');
    await expect(denoise(noisy, { device, into: texture })).rejects.toThrow('leave into out');
    await expect(denoise(textureOf(noisy, 'rgba8uint'), { device })).rejects.toThrow('for image.format');
    await expect(denoise(textureOf(noisy, 'rgba8unorm', COPY_DST), { device })).rejects.toThrow(
      'TEXTURE_BINDING',
    );
    texture.destroy();
    await expect(denoise(texture, { device, sigma: 9, quality: 'fast' })).rejects.toMatchObject({
      code: 'backend-failed',
    });
  });
});

test('outside a browser, a Blob is refused with the remedy', async () => {
  await expect(denoise(new Blob(['x']))).rejects.toThrow('use readImage from limpid/node');
});
