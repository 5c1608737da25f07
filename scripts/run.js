// Runs a TypeScript file of this repository against the sources, with a WebGPU adapter if one can be had.
import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { adapterEnvironment } from './adapter.js';
import { esbuildAssets } from './assets.js';

const [entry, ...args] = process.argv.slice(2);
const outfile = `node_modules/.cache/run/${basename(entry)}.mjs`;
await build({
  entryPoints: [entry],
  bundle: true,
  format: 'esm',
  platform: 'node',
  external: ['ioredis', 'commander', 'gpu.js', 'sharp', 'webgpu'],
  plugins: [esbuildAssets],
  outfile,
});
const env = { ...process.env, ...adapterEnvironment() };
process.exitCode = spawnSync(process.execPath, [outfile, ...args], { env, stdio: 'inherit' }).status ?? 1;
