import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { LimpidError, messageOf } from '../util/errors.js';
import { wholeNumber } from '../util/rules.js';
import { addFlags, examples } from './flags.js';
import { interruptible } from './interrupt.js';
import { say } from './terminal.js';

const PORT = 8321;
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.txt': 'text/plain; charset=utf-8',
};
const HEADERS = {
  // These two let the page use threads.
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-cache',
};

/** Answers from a list made beforehand, so that no request can name any other file. */
async function filesOf(folder: string): Promise<RequestListener> {
  const files = new Map<string, Buffer>();
  for (const name of await readdir(folder, { recursive: true }))
    if (TYPES[extname(name)]) files.set(`/${name.replaceAll(sep, '/')}`, await readFile(join(folder, name)));
  return ({ url = '/', method }, response) => {
    const path = url.replace(/\?.*/, '').replace(/^\/$/, '/index.html');
    const body = files.get(path);
    if (method !== 'GET' && method !== 'HEAD') response.writeHead(405, { Allow: 'GET, HEAD' }).end();
    else if (!body) response.writeHead(404, { 'Content-Type': TYPES['.txt'] }).end('Not found\n');
    else
      response
        .writeHead(200, { ...HEADERS, 'Content-Type': TYPES[extname(path)], 'Content-Length': body.length })
        .end(body);
  };
}

async function run({ port = PORT }: { port?: number }): Promise<void> {
  const folder = fileURLToPath(new URL('../app', import.meta.url));
  const server = createServer(await filesOf(folder));
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause) => {
    const reason = cause.code === 'EADDRINUSE' ? 'it is in use' : messageOf(cause);
    throw new LimpidError(
      'file',
      `Cannot serve on port ${port}: ${reason}; choose another with --port, or 0 for any`,
      { cause },
    );
  });
  await interruptible(async (signal) => {
    say(`Limpid is at http://127.0.0.1:${(server.address() as AddressInfo).port}/ until you press Ctrl-C.`);
    say(`To host it elsewhere, copy ${folder}`);
    await once(signal, 'abort');
  });
  server.close().closeAllConnections();
}

export function addServe(program: Command): void {
  const command = program.command('serve').description('serve the web app on this machine');
  addFlags(
    command,
    { port: wholeNumber(0, 65535) },
    { port: ['number', `0 takes any free one (default: ${PORT})`] },
  )
    .addHelpText('after', examples('limpid serve', 'limpid serve --port 3000'))
    .action(run);
}
