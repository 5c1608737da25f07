// Runs a TypeScript file of this repository against the sources, with a WebGPU adapter if one can be had.
import { spawnSync } from 'node:child_process';
import { adapterEnvironment } from './adapter.js';
import { bundleForNode } from './bundle.js';

const [entry, ...args] = process.argv.slice(2);
// Several entry points are called index.ts, so the whole path names the bundle.
const outfile = `node_modules/.cache/run/${entry.replace(/\W+/g, '-')}.mjs`;
await bundleForNode({ entryPoints: [entry], outfile });
const env = { ...process.env, ...adapterEnvironment() };
process.exitCode = spawnSync(process.execPath, [outfile, ...args], { env, stdio: 'inherit' }).status ?? 1;
