// The web app from end to end, in Chromium.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise, inpaint, psnr } from '../../src/index.js';
import { writeImage } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { shiftedScore } from '../../testbed/scores.js';
import { settled } from '../support/app.js';
import { largestDifference } from '../support/backends.js';
import { hostFolder, limpidServe, useBrowser } from '../support/browser.js';
import { limpid } from '../support/command.js';
import { decodePng, sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const WIDTH = 40;
const HEIGHT = 32;
await writeImage(
  path('small.png'),
  toBytes(withNoise(sample('cat', { left: 150, top: 100, width: WIDTH, height: HEIGHT }), 15, 1)),
);
const small = decodePng(path('small.png'));

const servers = {};
beforeAll(async () => {
  servers.isolated = await limpidServe();
  // From a subfolder, as most hosts would have it.
  const plain = await hostFolder('dist');
  servers.plain = { ...plain, url: `${plain.url}app/` };
});
afterAll(() => {
  for (const server of Object.values(servers)) server.close();
});

async function openFile(page, name = 'small.png') {
  await page.locator('#name:not(:empty)').waitFor({ state: 'attached' });
  await page.setInputFiles('#file', path(name));
  await page.locator('#name', { hasText: name }).waitFor({ state: 'attached' });
}

async function downloaded(page, press = () => page.click('#download')) {
  const [download] = await Promise.all([page.waitForEvent('download'), press()]);
  return { ...decodePng(await download.path()), name: download.suggestedFilename() };
}

/** Where a point of the small picture is on the page. It is fitted at four times its size. */
async function onPage(page, x, y) {
  const box = await page.locator('#screen').boundingBox();
  return [box.x + box.width / 2 + 4 * (x - WIDTH / 2), box.y + box.height / 2 + 4 * (y - HEIGHT / 2)];
}

describe.each([
  ['with WebGPU', 'isolated', true, /emulated|is ready/],
  ['without WebGPU', 'isolated', false, /no WebGPU, so Limpid runs on the CPU \((?!.*isolated)/],
  ['without isolation', 'plain', false, /one thread, as the page is not cross-origin isolated/],
])('%s', (_, server, webgpu, notice) => {
  const open = useBrowser({ webgpu });

  test('each task downloads the pixels that the library gives', async () => {
    const page = await open(`${servers[server].url}#denoise`);
    await openFile(page);
    expect(await page.textContent('#machine')).toMatch(notice);
    const expectResult = async ({ image }) => {
      const { name, data } = await downloaded(page);
      expect(name).toBe('small-restored.png');
      expect(largestDifference(data, image.data)).toBeLessThanOrEqual(1);
      expect(largestDifference(data, small.data)).toBeGreaterThan(10);
      expect(await page.textContent('#status')).toContain(webgpu ? 'on the GPU' : 'on the CPU');
    };
    await page.check('[name="quality"][value="fast"]');
    await page.fill('#denoise-strength', '1');
    if (webgpu) await page.selectOption('#backend', 'webgpu');
    await expectResult(await denoise(small, { quality: 'fast', strength: 2 }));

    await page.click('#tab-deblur');
    await page.selectOption('#deblur-model', 'tv');
    await page.fill('#psf-size', '5');
    await page.fill('#psf-angle', '-45');
    expect(await page.textContent('#psf-text')).toBe('a streak of 5 px at -45°');
    await expectResult(await deblur(small, { model: 'tv', psf: 'motion:5,-45' }));

    await page.click('#tab-inpaint');
    await page.selectOption('#inpaint-model', 'diffusion');
    await page.fill('#brush-size', '8');
    for (const x of [8, 32]) await page.mouse.click(...(await onPage(page, x, 8)));
    await page.mouse.click(...(await onPage(page, 8, 24)));
    await page.click('#undo');
    await page.check('[name="tool"][value="eraser"]');
    await page.mouse.click(...(await onPage(page, 32, 8)));
    const mask = maskOf(small, (x, y) => Math.hypot(x + 0.5 - 8, y + 0.5 - 8) <= 4);
    await expectResult(await inpaint(small, { model: 'diffusion', mask }));
  });

  test('the solvers race, and the machine is timed', async () => {
    const page = await open(`${servers[server].url}#benchmark`, {
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    await page.locator('#name:not(:empty)').waitFor({ state: 'attached' });
    await page.check('[name="bench-size"][value="256"]');
    await page.click('#measure');
    await page.getByRole('button', { name: 'Measure' }).waitFor();
    await page.click('#copy');
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    const copied = await page.evaluate(() => navigator.clipboard.readText());
    expect(copied).toMatch(
      webgpu
        ? /pictures +[\d.]+ +[\d.]+ +[\d.]+×[\s\S]*GPU: (?!None)/
        : /pictures +[\d.]+ +– +–[\s\S]*GPU: None/,
    );

    await openFile(page);
    await settled(page);
    if (webgpu) await page.selectOption('#backend', 'webgpu');
    await page.click('#tab-solvers');
    await page.uncheck('[value="ipiano-lazy"]');
    await page.getByRole('button', { name: 'Race' }).waitFor();
    const rows = (await page.locator('#standings tr').allInnerTexts()).map((row) => row.split('\t'));
    expect(rows.map(([name]) => name)).toEqual(['iPiasco', 'FISTA', 'Phila']);
    for (const row of rows) expect(Number(row[3])).toBeLessThan(1e-3);
    expect(await page.locator('#plot canvas').isVisible()).toBe(true);
  });
});

describe('the page', () => {
  const open = useBrowser({ webgpu: false });
  const screenOf = (page) => page.locator('#screen').screenshot();

  test('opens on a sample that is restored, and follows a slider', async () => {
    const page = await open(servers.isolated.url);
    await page.locator('#steps', { hasText: /noise.*removed.*sharpened/ }).waitFor();
    await page.click('#tab-denoise');
    await page.getByText('White noise of').waitFor();
    const before = await screenOf(page);
    expect(psnr(decodePng('images/cat.png'), await downloaded(page))).toBeGreaterThan(32);
    await page.fill('#denoise-strength', '-2');
    await settled(page);
    expect((await screenOf(page)).equals(before)).toBe(false);
  });

  test("the deblurring sample's shake is undone in light, as it was made", async () => {
    const page = await open(`${servers.isolated.url}#deblur`);
    await page.getByText('camera shake').waitFor();
    const { width, height, data } = await downloaded(page);
    const scene = sample('camera');
    const truth = sample('camera', {
      left: (scene.width - width) >> 1,
      top: (scene.height - height) >> 1,
      width,
      height,
    });
    expect(shiftedScore(truth, { ...truth, data: data.filter((_, i) => i % 4 === 0) })).toBeGreaterThan(28);
  });

  test('takes a drop and a paste, and a bad file is a message that leaves the picture open', async () => {
    const page = await open(`${servers.isolated.url}#denoise`);
    await page.getByText('White noise of').waitFor();
    const give = (kind, name, bytes) =>
      page.evaluate(
        ([kind, name, bytes]) => {
          const files = new DataTransfer();
          files.items.add(new File([new Uint8Array(bytes)], name));
          dispatchEvent(
            kind === 'drop'
              ? new DragEvent(kind, { dataTransfer: files })
              : new ClipboardEvent(kind, { clipboardData: files }),
          );
        },
        [kind, name, [...bytes]],
      );
    for (const kind of ['drop', 'paste']) {
      await give(kind, `<b>${kind}.png`, readFileSync(path('small.png')));
      await page.getByText(`<b>${kind}.png`, { exact: true }).waitFor();
    }
    await give('drop', '<i>notes.png', Buffer.from('not a picture'));
    expect(await page.getByRole('alert').textContent()).toMatch(/<i>notes.png” did not open.*PNG, JPEG/);
    // A preview that ends later must not take the message away unread.
    await page.fill('#denoise-strength', '1');
    await settled(page);
    expect(await page.getByRole('alert').isVisible()).toBe(true);
    expect((await downloaded(page)).width).toBe(WIDTH);
  });

  test('a message about settings goes once other settings work', async () => {
    const page = await open(`${servers.isolated.url}#deblur`);
    await openFile(page);
    await page.selectOption('#deblur-model', 'tv');
    await page.fill('#psf-size', await page.getAttribute('#psf-size', 'max'));
    await page.fill('#psf-angle', '90');
    expect(await page.getByRole('alert').textContent()).toMatch(/The blur is .* larger than/);
    await page.fill('#psf-size', '5');
    await page.getByRole('alert').waitFor({ state: 'hidden' });
  });

  test('opens a large picture at its own pixels, and its run can be cancelled', async () => {
    await writeImage(
      path('large.png'),
      toBytes(
        withNoise(
          { width: 2400, height: 1600, channels: 1, data: new Uint8Array(2400 * 1600).fill(99) },
          9,
          1,
        ),
      ),
    );
    const page = await open(servers.isolated.url);
    await openFile(page, 'large.png');
    // The name is shown before the picture is.
    await expect.poll(() => page.textContent('#zoom'), { timeout: 20_000 }).toBe('100%');
    await page.click('#tab-deblur');
    await page.fill('#psf-size', '9');
    await page.click('#download');
    await page.locator('#progress[value]').waitFor();
    await page.click('#cancel');
    await page.getByText('Cancelled').waitFor();
    await openFile(page);
    await page.click('#tab-denoise');
    expect((await downloaded(page)).width).toBe(WIDTH);
  });

  test('works from the keyboard, at the width of a phone', async () => {
    const page = await open(servers.isolated.url, {
      viewport: { width: 360, height: 700 },
      colorScheme: 'dark',
    });
    await openFile(page);
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    const tabTo = async (id) => {
      for (let i = 0; i < 30 && !(await page.evaluate((id) => document.activeElement.id === id, id)); i++)
        await press('Tab');
    };
    await tabTo('tab-restore');
    for (let i = 0; i < 13; i++) {
      await press('ArrowRight');
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    }
    await tabTo('screen');
    await press('+', 'Space', 'ArrowRight', 'ArrowDown', 'Space', 'Tab', 'Home');
    expect([await page.textContent('#zoom'), await page.getAttribute('#divider', 'aria-valuenow')]).toEqual([
      '566%',
      '0',
    ]);
    await tabTo('download');
    expect(
      largestDifference((await downloaded(page, () => press('Enter'))).data, small.data),
    ).toBeGreaterThan(10);
    await page.locator('#brush-size').scrollIntoViewIfNeeded();
    await page.evaluate(() => scrollBy(0, 300));
    expect((await page.locator('#frame').boundingBox()).y).toBeGreaterThanOrEqual(0);
    await press('Control+z');
    expect((await downloaded(page, () => press('Enter'))).data).toEqual(small.data);
  });
});

test('limpid serve gives only its own files, and says when its port is taken', async () => {
  const { url } = servers.isolated;
  const statuses = await Promise.all(
    ['main.js', '..%2Fnode/cli.js', 'samples/'].map(async (name) => (await fetch(url + name)).status),
  );
  expect([url.split(':')[1], ...statuses]).toEqual(['//127.0.0.1', 200, 404, 404]);
  expect(limpid(['serve', '--port', new URL(url).port])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('it is in use; choose another'),
  });
});
