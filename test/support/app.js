import { afterAll, beforeAll, expect } from 'vitest';
import { readImage } from '../../src/node/index.js';
import { largestDifference } from './backends.js';
import { limpidServe, useBrowser } from './browser.js';
import { limpid } from './command.js';
import { scratchFolder } from './pictures.js';

export const settled = (page) => page.locator('#frame[aria-busy="false"]').waitFor({ state: 'attached' });

export async function named(page, name) {
  await page.locator('#name', { hasText: name }).waitFor({ state: 'attached' });
  await settled(page);
}

export function expectAlike(image, truth) {
  expect([image.width, image.channels]).toEqual([truth.width, truth.channels]);
  expect(largestDifference(image.data, truth.data)).toBeLessThanOrEqual(1);
}

/** A server, a browser with no WebGPU, and a folder for the files that go in and out. */
export function useApp() {
  const path = scratchFolder();
  const open = useBrowser({ webgpu: false });
  const server = {};
  beforeAll(async () => {
    Object.assign(server, await limpidServe());
  });
  afterAll(() => server.close());

  /** Each name is a file of the folder. The last argument may be the options of the browser's context. */
  async function pageWith(tab, ...names) {
    const options = typeof names.at(-1) === 'object' ? names.pop() : {};
    const page = await open(`${server.url}#${tab}`, options);
    await page.setInputFiles(
      '#file',
      names.map((name) => path(name)),
    );
    await page.locator('#name:not(:empty)', { hasNotText: 'Sample' }).waitFor({ state: 'attached' });
    await settled(page);
    return page;
  }

  /** `meanwhile` runs after the click, before the file has come. */
  async function saved(page, button = '#download', meanwhile = () => {}) {
    const [download] = await Promise.all([page.waitForEvent('download'), page.click(button).then(meanwhile)]);
    await download.saveAs(path(download.suggestedFilename()));
    return path(download.suggestedFilename());
  }

  function byCommand(task, name, ...flags) {
    expect(limpid([task, path(name), '-fo', path('command.png'), ...flags]).status).toBe(0);
    return readImage(path('command.png'));
  }

  return {
    path,
    open,
    server,
    pageWith,
    saved,
    shown: async (page) => readImage(await saved(page)),
    byCommand,
  };
}
