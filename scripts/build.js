// Builds dist/: one bundle for Node, one for browsers, the web app, and the type declarations.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmod, cp, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { assetModule, esbuildAssets } from './assets.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
await rm('dist', { recursive: true, force: true });

const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(
  await readFile('package.json', 'utf8'),
);
const library = { index: 'src/index.ts', optim: 'src/optim.ts', files: 'src/files/index.ts' };
const { index, optim, files } = library;
const forBrowsers = { platform: 'browser', minify: true, inject: ['src/files/browser/buffer.ts'] };
const common = { bundle: true, splitting: true, format: 'esm', target: 'es2022', plugins: [esbuildAssets] };

/** A plugin that leaves an import out of a bundle, and points it at a file beside that. */
const apart = (filter, nameOf) => ({
  name: `apart ${filter}`,
  setup: (bundler) => bundler.onResolve({ filter }, ({ path }) => ({ path: nameOf(path), external: true })),
});
// The command and the library share the networks' weights.
const weightsOf = (path) => `./weights/${basename(path, '.lpn')}.js`;
const forNode = {
  ...common,
  platform: 'node',
  external: Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }),
  plugins: [apart(/\.lpn$/, weightsOf), apart(/lock-keeper\.js$/, () => './lock-keeper.js'), esbuildAssets],
  outdir: 'dist/node',
};
await mkdir('dist/node/weights', { recursive: true });
for (const name of (await readdir('src/models/priors')).filter((each) => each.endsWith('.lpn')))
  await writeFile(`dist/node/${weightsOf(name)}`, await assetModule(`src/models/priors/${name}`));

/**
 * The command is one file, since Node takes longer to find a hundred small ones than to read them. It is a function for
 * src/cli/launch.ts to call.
 */
async function buildCommand() {
  const { outputFiles } = await build({
    ...forNode,
    entryPoints: ['src/cli/main.ts'],
    format: 'cjs',
    splitting: false,
    minifyWhitespace: true,
    define: { 'import.meta.url': 'moduleUrl' },
    write: false,
  });
  // esbuild writes double quotes, so this spares the scripts that the command holds as text.
  const body = outputFiles[0].text.replace(/\bimport\((?=["\w])/g, 'importModule(');
  const hash = createHash('sha256').update(body).digest('hex');
  const bundle = `(function (require, importModule, moduleUrl) { 'use strict'; const module = {};\n${body}\nreturn module.exports; })`;
  await writeFile('dist/node/command.js', `// ${hash}\n${bundle}`);
}

await Promise.all([
  build({ ...common, ...forBrowsers, entryPoints: { index, optim }, inject: [], outdir: 'dist/web' }),
  // It is built apart, so that a page that reads no files does not load `Buffer`. It holds no state to share.
  build({ ...common, ...forBrowsers, entryPoints: { files }, outdir: 'dist/web' }),
  build({
    ...common,
    entryPoints: {
      main: 'src/web/page/main.ts',
      style: 'src/web/page/style.css',
      worker: 'src/web/engine/worker.ts',
    },
    ...forBrowsers,
    outdir: 'dist/app',
  }),
  build({ entryPoints: ['src/web/page/early.ts'], bundle: true, minify: true, outdir: 'dist/app' }),
  build({ ...forNode, entryPoints: { ...library, node: 'src/node/index.ts' } }),
  build({
    ...forNode,
    entryPoints: { cli: 'src/cli/launch.ts', 'lock-keeper': 'src/cli/queue/lock-keeper.ts' },
    splitting: false,
  }),
  buildCommand(),
]);
await cp('src/web/static', 'dist/app', { recursive: true });
for (const name of ['camera.png', 'cat.png']) await cp(`images/${name}`, `dist/app/samples/${name}`);
const bundled = [
  'uplot',
  'bmp-ts',
  'fast-png',
  'iobuffer',
  'fflate',
  'fzstd',
  'buffer',
  'base64-js',
  'ieee754',
  '@noble/hashes',
  '@petamoriken/float16',
];
const notices = [
  ['Limpid', 'LICENSE'],
  ...bundled.map((name) => [name, `node_modules/${name}/LICENSE`]),
  ['Samples', 'images/README.md'],
];
const texts = await Promise.all(
  notices.map(async ([name, path]) => `${name}\n\n${await readFile(path, 'utf8')}`),
);
for (const folder of ['app', 'web']) await writeFile(`dist/${folder}/licences.txt`, texts.join('\n\n'));

// The app's service worker gets the list of files to keep, and a version that changes with any of them.
const offline = [];
const hash = createHash('sha256');
for (const name of (await readdir('dist/app', { recursive: true })).sort()) {
  if (!name.includes('.') || name === 'offline.js') continue;
  const content = await readFile(`dist/app/${name}`);
  offline.push(name === 'index.html' ? './' : name.replaceAll('\\', '/'));
  hash.update(content);
}
const listed = `const FILES = ${JSON.stringify(offline)};\nconst VERSION = '${hash.digest('hex')}';\n`;
await writeFile('dist/app/offline.js', listed + (await readFile('src/web/static/offline.js', 'utf8')));
await cp('node_modules/ml-matrix/LICENSE', 'dist/ml-matrix-licence.txt');
await cp('node_modules/@petamoriken/float16/LICENSE', 'dist/float16-licence.txt');
await chmod('dist/node/cli.js', 0o755);

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], {
  stdio: 'inherit',
});
await rm('dist/types/web', { recursive: true });
