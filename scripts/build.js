// Builds dist/: one bundle for Node, one for browsers, the web app, and the type declarations.
import { execFileSync } from 'node:child_process';
import { chmod, cp, readFile, rm, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { esbuildAssets } from './assets.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
await rm('dist', { recursive: true, force: true });

const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(
  await readFile('package.json', 'utf8'),
);
const library = { index: 'src/index.ts', optim: 'src/optim.ts' };
const common = { bundle: true, splitting: true, format: 'esm', target: 'es2022', plugins: [esbuildAssets] };
await Promise.all([
  build({ ...common, entryPoints: library, platform: 'browser', minify: true, outdir: 'dist/web' }),
  build({
    ...common,
    entryPoints: {
      main: 'src/web/page/main.ts',
      style: 'src/web/page/style.css',
      worker: 'src/web/engine/worker.ts',
    },
    platform: 'browser',
    minify: true,
    outdir: 'dist/app',
  }),
  build({
    ...common,
    entryPoints: { ...library, node: 'src/node/index.ts', cli: 'src/cli/main.ts' },
    platform: 'node',
    external: Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }),
    outdir: 'dist/node',
  }),
]);
await cp('src/web/static', 'dist/app', { recursive: true });
for (const name of ['camera.png', 'cat.png']) await cp(`images/${name}`, `dist/app/samples/${name}`);
const notices = await Promise.all(
  ['LICENSE', 'node_modules/uplot/LICENSE', 'images/README.md'].map((path) => readFile(path, 'utf8')),
);
await writeFile('dist/app/licences.txt', ['Limpid', notices[0], 'uPlot', ...notices.slice(1)].join('\n\n'));
await cp('node_modules/ml-matrix/LICENSE', 'dist/ml-matrix-licence.txt');
await chmod('dist/node/cli.js', 0o755);

// What is marked @internal would make users install the types of sharp and Node.
const declarations = ['--declaration', '--stripInternal', '--emitDeclarationOnly', '--outDir', 'dist/types'];
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...declarations], { stdio: 'inherit' });
await rm('dist/types/web', { recursive: true });
