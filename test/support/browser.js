import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, inject } from 'vitest';
import { launchBrowser } from '../../scripts/browser.js';
import { CLI } from './command.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** Serves a folder as the plainest of hosts would, with no special headers. `sent` lists the files that it gave. */
export async function hostFolder(folder) {
  const sent = [];
  const server = createServer(async ({ url }, response) => {
    const path = join(folder, new URL(url, 'http://localhost').pathname.replace(/\/$/, '/index.html'));
    const body = await readFile(path).catch(() => undefined);
    if (body) sent.push(path);
    response
      .writeHead(body ? 200 : 404, { 'Content-Type': TYPES[extname(path)] ?? 'application/octet-stream' })
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    sent,
    close: () => server.close().closeAllConnections(),
  };
}

export async function limpidServe() {
  const child = spawn(process.execPath, [CLI, 'serve', '--port', '0']);
  const [url] = /http\S+/.exec(String(await once(child.stdout, 'data')));
  return { url, child, close: () => child.kill() };
}

/** Gives the way to open a page. A test fails if its page throws, or asks for anything from another origin. */
export function useBrowser(abilities) {
  let browser;
  const contexts = [];
  const faults = [];
  beforeAll(async () => {
    browser = await launchBrowser(inject('chromium'), abilities);
  });
  afterEach(async () => {
    for (const context of contexts.splice(0)) await context.close();
    expect(faults.splice(0)).toEqual([]);
  });
  afterAll(() => browser.close());
  return async (url, options) => {
    const context = await browser.newContext(options);
    contexts.push(context);
    context.setDefaultTimeout(100_000);
    context.on(
      'request',
      (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()),
    );
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    await page.goto(url);
    return page;
  };
}
