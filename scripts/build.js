// Builds dist/: one bundle for Node, one for browsers, and the type declarations.
import { execFileSync } from 'node:child_process';
import { chmod, rm } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { esbuildAssets } from './assets.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
await rm('dist', { recursive: true, force: true });

const library = { index: 'src/index.ts', optim: 'src/optim.ts' };
const common = { bundle: true, splitting: true, format: 'esm', target: 'es2022', plugins: [esbuildAssets] };
await Promise.all([
  build({ ...common, entryPoints: library, platform: 'browser', outdir: 'dist/web' }),
  build({
    ...common,
    entryPoints: { ...library, node: 'src/node/index.ts', cli: 'src/cli/main.ts' },
    platform: 'node',
    external: ['commander', 'sharp', 'webgpu'],
    outdir: 'dist/node',
  }),
]);
await chmod('dist/node/cli.js', 0o755);

const declarations = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...declarations], { stdio: 'inherit' });
