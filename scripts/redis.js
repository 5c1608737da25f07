// A redis-server on loopback for tests and benchmarks, with its append-only file in a folder of the caller's.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function startRedis(folder, port, ...more) {
  const flags = [
    '--port',
    port,
    '--bind',
    '127.0.0.1',
    '--dir',
    folder,
    '--appendonly',
    'yes',
    '--save',
    '',
    ...more,
  ];
  const child = spawn('redis-server', flags.map(String));
  let said = '';
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      said += text;
      if (said.includes('Ready to accept')) resolve();
    });
    child.on('exit', () => reject(new Error(said)));
  });
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    kill: () => child.kill('SIGKILL') && once(child, 'exit'),
  };
}
