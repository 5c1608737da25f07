import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

export const CLI = resolve('dist/node/cli.js');

/** Runs the built command. A process that does not exit by itself has the status null. */
export function limpid(args, options = {}) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', timeout: 100_000, ...options });
}
