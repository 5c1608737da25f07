// The library in a real browser: by a plain script, through bundlers, and in the examples.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { createServer, build as viteBuild } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise, inpaint, restore } from '../../src/index.js';
import { writeImage } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { largestDifference } from '../support/backends.js';
import { hostFolder, useBrowser } from '../support/browser.js';
import { decodePng, sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const open = useBrowser({ webgpu: true });
await writeImage(
  path('noisy.png'),
  toBytes(withNoise(sample('cat', { left: 130, top: 80, width: 96, height: 72 }), 20, 1)),
);
const noisy = decodePng(path('noisy.png'));
const restored = (await denoise(noisy)).image.data;

let host;
beforeAll(async () => {
  host = await hostFolder('.');
});
afterAll(() => host.close());

test('examples/page.html denoises a file, and loads under 100 KB before the weights', async () => {
  const page = await open(`${host.url}examples/page.html`);
  const loaded = host.sent.map((file) => gzipSync(readFileSync(file)).length);
  expect(loaded.length).toBeGreaterThan(1);
  expect(loaded.reduce((a, b) => a + b)).toBeLessThan(100_000);
  await page.setInputFiles('input', path('noisy.png'));
  await page.getByText('Removed noise').waitFor();
  const shown = await page.evaluate(() => [
    ...document.querySelector('canvas').getContext('2d').getImageData(0, 0, 96, 72).data,
  ]);
  expect(largestDifference(shown, restored)).toBeLessThanOrEqual(1);
  expect(host.sent.filter((file) => /grey|gaussian|impulse/.test(file))).toEqual([]);
});

test("the recipe's worker tells its progress, is cancelled, and goes on to the next picture", async () => {
  const samples = [...readFileSync('docs/recipes.md', 'utf8').matchAll(/^```js\n(.*?)^```$/gms)];
  const [worker, script] = samples.map(([, code]) => code).filter((code) => code.includes('onmessage'));
  cpSync('dist/web', path('recipe/limpid'), { recursive: true });
  writeFileSync(path('recipe/restore-worker.js'), worker.replace("'limpid'", "'./limpid/index.js'"));
  writeFileSync(
    path('recipe/index.html'),
    `<canvas id="canvas"></canvas><input type="file"><progress></progress><output></output><button>Cancel</button>
    <script type="module">${script}</script>`,
  );
  await writeImage(path('large.png'), toBytes(withNoise(sample('camera'), 20, 1)));
  const site = await hostFolder(path('recipe'));
  onTestFinished(site.close);
  const page = await open(site.url);
  await page.setInputFiles('input', path('large.png'));
  await page.waitForFunction(() => document.querySelector('progress').value > 0);
  await page.click('button');
  await page.getByText('Cancelled').waitFor();
  await page.setInputFiles('input', path('noisy.png'));
  await page.getByText('Done').waitFor();
  const shown = await page.evaluate(() => [
    ...document.querySelector('canvas').getContext('2d').getImageData(0, 0, 96, 72).data,
  ]);
  expect(largestDifference(shown, (await restore(noisy)).image.data)).toBeLessThanOrEqual(1);
});

test('examples/video.html denoises frames with no readback', async () => {
  const page = await open(`${host.url}examples/video.html`);
  const recorded = await page.evaluate(async () => {
    const context = Object.assign(document.createElement('canvas'), { width: 64, height: 48 }).getContext(
      '2d',
    );
    const recorder = new MediaRecorder(context.canvas.captureStream(), { videoBitsPerSecond: 8e6 });
    const ended = new Promise((resolve) => recorder.addEventListener('dataavailable', resolve));
    recorder.start();
    for (let frame = 0; frame < 15; frame++) {
      const grain = new Uint8ClampedArray(64 * 48 * 4).map((_, i) =>
        i % 4 === 3 ? 255 : 80 + 96 * Math.random(),
      );
      context.putImageData(new ImageData(grain, 64), 0, 0);
      await new Promise((resolve) => setTimeout(resolve, 40));
    }
    recorder.stop();
    return [...new Uint8Array(await (await ended).data.arrayBuffer())];
  });
  await page.waitForFunction(() => document.querySelector('input').onchange);
  await page.setInputFiles('input', {
    name: 'grain.webm',
    mimeType: 'video/webm',
    buffer: Buffer.from(recorded),
  });
  await page.getByText(/^Frame ([3-9]|\d\d+): noise [1-9][\d.]+, 0 readbacks/).waitFor();
});

test("into takes a canvas's context, and its current texture where the call need not wait", async () => {
  const page = await open(`${host.url}examples/page.html`);
  const shown = await page.evaluate(
    `(async (bytes) => {
      const { denoise } = await import('/dist/web/index.js');
      const device = await (await navigator.gpu.requestAdapter()).requestDevice();
      const frame = device.createTexture({ size: [96, 72], format: 'rgba8unorm', usage: 6 });
      device.queue.writeTexture({ texture: frame }, new Uint8Array(bytes), { bytesPerRow: 384 }, [96, 72]);
      const canvas = document.body.appendChild(Object.assign(document.createElement('canvas'), { width: 96, height: 72 }));
      const context = canvas.getContext('webgpu');
      context.configure({ device, format: 'bgra8unorm', usage: 17 });
      // A texture cannot be read once it is shown, so it is copied right after the submit that draws it.
      const [results, submit, current] = [[], device.queue.submit.bind(device.queue), context.getCurrentTexture.bind(context)];
      const [view, buffer] = [GPUTexture.prototype.createView, device.createBuffer({ size: 512 * 72, usage: 9 })];
      let drawn;
      GPUTexture.prototype.createView = function (...settings) {
        if (this.format === 'bgra8unorm') drawn = this;
        return view.apply(this, settings);
      };
      device.queue.submit = (commands) => {
        const encoder = device.createCommandEncoder();
        if (drawn) encoder.copyTextureToBuffer({ texture: drawn }, { buffer, bytesPerRow: 512 }, [96, 72]);
        drawn = undefined;
        submit([...commands, encoder.finish()]);
      };
      for (const into of [() => context, current]) {
        device.queue.writeBuffer(buffer, 0, new Uint8Array(512 * 72));
        await new Promise(requestAnimationFrame);
        await denoise(frame, { device, into: into(), sigma: 20 });
        await buffer.mapAsync(1);
        const mapped = new Uint8Array(buffer.getMappedRange());
        results.push([...mapped.map((_, i) => mapped[i % 2 ? i : i ^ 2]).filter((_, i) => i % 512 < 384)]);
        buffer.unmap();
      }
      const expired = context.getCurrentTexture();
      context.configure({ device, format: 'bgra8unorm' });
      return { results, error: await denoise(frame, { device, into: expired, sigma: 20 }).catch((error) => error.message) };
    })([${[...noisy.data]}])`,
  );
  const { image } = await denoise(noisy, { sigma: 20 });
  for (const pixels of shown.results) expect(largestDifference(pixels, image.data)).toBeLessThanOrEqual(1);
  expect(shown.error).toContain("give the canvas's context");
});

test('tasks take blobs, bitmaps, canvases and elements, and toImageData takes any image', async () => {
  const page = await open(`${host.url}examples/page.html`);
  const found = await page.evaluate(
    `(async (bytes) => {
      const { denoise, inpaint, toImageData } = await import('/dist/web/index.js');
      const blob = new Blob([new Uint8Array(bytes)]);
      const bitmap = await createImageBitmap(blob);
      const element = Object.assign(new Image(5, 5), { src: URL.createObjectURL(blob) });
      await element.decode();
      const canvases = [new OffscreenCanvas(96, 72), Object.assign(document.createElement('canvas'), { width: 96, height: 72 })];
      for (const canvas of canvases) canvas.getContext('2d').drawImage(bitmap, 0, 0);
      const running = [blob, bitmap, element, ...canvases].map((source) => denoise(source));
      // The canvas may be reused at once: here, as a mask.
      canvases[0].getContext('2d').clearRect(0, 0, 96, 72);
      canvases[0].getContext('2d').fillRect(30, 20, 6, 30);
      const results = await Promise.all([...running, inpaint(blob, { mask: canvases[0], model: 'diffusion' })]);
      bitmap.close();
      return {
        pixels: results.map(({ image }) => [...toImageData(image).data]),
        grey: [...toImageData({ width: 2, height: 1, channels: 1, data: Float32Array.of(0.2, 7) }).data],
        errors: await Promise.all([new Blob(['text']), bitmap].map((source) => denoise(source).catch((error) => error.message))),
      };
    })([${[...readFileSync(path('noisy.png'))]}])`,
  );
  const mask = maskOf(noisy, (x, y) => x >= 30 && x < 36 && y >= 20 && y < 50);
  const expected = [
    ...Array(5).fill(restored),
    (await inpaint(noisy, { mask, model: 'diffusion' })).image.data,
  ];
  for (const [i, pixels] of found.pixels.entries())
    expect(largestDifference(pixels, expected[i])).toBeLessThanOrEqual(1);
  expect(found.grey).toEqual([51, 51, 51, 255, 255, 255, 255, 255]);
  expect(found.errors).toEqual([
    expect.stringContaining('not a picture'),
    expect.stringContaining('has no pixels'),
  ]);
});

describe('with no configuration', () => {
  const root = path('site');
  beforeAll(() => {
    mkdirSync(path('site/public'), { recursive: true });
    for (const name of ['package.json', 'dist/web'])
      cpSync(name, path('site/node_modules/limpid', name), { recursive: true });
    cpSync(path('noisy.png'), path('site/public/noisy.png'));
    writeFileSync(path('site/package.json'), '{ "dependencies": { "limpid": "*" } }');
    writeFileSync(path('site/index.html'), '<!doctype html><script type="module" src="main.js"></script>');
    const script = `
      import { denoise } from 'limpid';
      fetch('noisy.png').then((response) => response.blob()).then((blob) => denoise(blob, { threads: 2 }))
        .then(({ image, report }) => { globalThis.result = { data: [...image.data], threads: report.threads }; });`;
    writeFileSync(path('site/main.js'), script);
  });

  async function check(server, threads) {
    try {
      const result = await (
        await (await open(server.url)).waitForFunction(() => globalThis.result)
      ).jsonValue();
      expect(largestDifference(result.data, restored)).toBeLessThanOrEqual(1);
      expect(result.threads).toBe(threads);
    } finally {
      await server.close();
    }
  }

  test('esbuild bundles it', async () => {
    cpSync(path('site/public'), path('bundled'), { recursive: true });
    cpSync(path('site/index.html'), path('bundled/index.html'));
    await build({ entryPoints: [path('site/main.js')], bundle: true, outdir: path('bundled') });
    await check(await hostFolder(path('bundled')), 1);
  });

  test('Vite builds it', async () => {
    await viteBuild({ root, configFile: false, logLevel: 'error' });
    await check(await hostFolder(resolve(root, 'dist')), 1);
  });

  test("Vite's development server runs it, with threads once the page is isolated", async () => {
    const headers = {
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Cross-Origin-Embedder-Policy': 'require-corp',
    };
    const vite = await createServer({
      root,
      configFile: false,
      logLevel: 'error',
      server: { host: '127.0.0.1', port: 0, hmr: false, ws: false, headers },
    });
    await vite.listen();
    await check({ url: vite.resolvedUrls.local[0], close: () => vite.close() }, 2);
  });
});
