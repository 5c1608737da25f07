// Photographs every tab of the built web app, wide and narrow, light and dark: node scripts/screenshots.js FOLDER
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findChromium, launchBrowser } from './browser.js';

const server = spawn(process.execPath, ['dist/node/cli.js', 'serve', '--port', '0']);
const [url] = /http\S+/.exec(String(await once(server.stdout, 'data')));
const browser = await launchBrowser(findChromium(), { webgpu: false });
try {
  for (const [width, height, colorScheme] of [
    [1280, 800, 'light'],
    [1280, 800, 'dark'],
    [375, 760, 'light'],
    [375, 760, 'dark'],
  ]) {
    const page = await browser.newPage({ viewport: { width, height }, colorScheme });
    page.on('pageerror', console.error);
    await page.goto(url);
    await page.locator('#status:not(:empty)').waitFor();
    for (const tab of [
      'restore',
      'upscale',
      'print',
      'denoise',
      'deblur',
      'inpaint',
      'solvers',
      'benchmark',
    ]) {
      await page.click(`#tab-${tab}`);
      if (tab === 'benchmark') await page.click('#measure');
      await page.waitForTimeout(300);
      await page.waitForFunction(
        () => !document.querySelector('[aria-busy="true"]') && !document.body.textContent.includes('Stop'),
      );
      await page.screenshot({
        path: `${process.argv[2]}/${width}-${colorScheme}-${tab}.png`,
        fullPage: true,
      });
    }
    await page.close();
  }
} finally {
  await browser.close();
  server.kill();
}
