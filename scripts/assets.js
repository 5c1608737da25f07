// Imports that are not code to run in place: shaders as text, a worker's bundled source, compiled kernels and networks.
// The bundler and the test runner share these loaders, so both see the same modules.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { compileKernels } from './kernels.js';

const ASSET = /(\.wgsl|\.lpn|\?bundled|\?wasm)$/;

async function assetValue(id, minify) {
  const [path, query] = id.split('?');
  if (query === 'wasm') return compileKernels(path);
  if (path.endsWith('.lpn')) return readFile(path, 'base64');
  if (query === 'bundled') {
    const { outputFiles } = await build({ entryPoints: [path], bundle: true, minify: true, write: false });
    return outputFiles[0].text;
  }
  // Comments go, but their lines stay, so that a compiler's line numbers still hold.
  const text = (await readFile(path, 'utf8')).replace(/ *\/\/.*/g, '');
  return minify ? text.replace(/^ +| *([,:;{}*+]) */gm, '$1') : text;
}

export const assetModule = async (id, minify) =>
  `export default ${JSON.stringify(await assetValue(id, minify))};`;

export const esbuildAssets = {
  name: 'assets',
  setup(bundler) {
    bundler.onResolve({ filter: ASSET }, ({ path, resolveDir }) => {
      const [file, query] = path.split('?');
      return { path: resolve(resolveDir, file), suffix: query && `?${query}`, pluginData: 'asset' };
    });
    bundler.onLoad({ filter: /./ }, async ({ path, suffix, pluginData }) =>
      pluginData === 'asset'
        ? { contents: await assetModule(path + suffix, bundler.initialOptions.minify) }
        : undefined,
    );
  },
};

export const viteAssets = {
  name: 'assets',
  enforce: 'pre',
  load: (id) => (ASSET.test(id) ? assetModule(id) : undefined),
};
