// Lets Node itself load the sources. Vitest would transform each module and evaluate it behind getters, which
// every test file pays for again, and which makes each call from one module to another slow in a hot loop.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { esbuildAssets } from '../../scripts/assets.js';

const CACHE = resolve('node_modules/.cache');

/** Leaves the imports between modules as they are, so that only the assets are bundled. */
const separateModules = {
  name: 'separate-modules',
  setup: (bundler) => bundler.onResolve({ filter: /^#|^\..*\.js$/ }, () => ({ external: true })),
};

/** Compiles each file to a module of its own, in a folder that lasts as long as this process. */
async function compile(entryPoints) {
  mkdirSync(CACHE, { recursive: true });
  const outdir = mkdtempSync(join(CACHE, 'sources-'));
  process.once('exit', () => rmSync(outdir, { recursive: true, force: true }));
  // The copy tells Node what #host and #codec mean.
  writeFileSync(
    join(outdir, 'package.json'),
    readFileSync('package.json', 'utf8').replaceAll('.ts"', '.js"'),
  );
  await build({
    entryPoints,
    outdir,
    outbase: '.',
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'es2022',
    sourcemap: true,
    plugins: [separateModules, esbuildAssets],
  });
  return outdir;
}

/** A plugin for Vitest. In watch mode it stands aside, since the sources are compiled only once. */
export function nativeSources() {
  const sources = globSync('{src,testbed}/**/*.ts', { ignore: '**/*.d.ts' });
  const { imports } = JSON.parse(readFileSync('package.json', 'utf8'));
  let isWatching;
  let compiled;
  return {
    name: 'native-sources',
    enforce: 'pre',
    configureVitest({ vitest }) {
      isWatching = vitest.config.watch;
    },
    async resolveId(id, importer) {
      if (isWatching || !importer?.endsWith('.js')) return undefined;
      const path = relative('.', imports[id]?.node ?? resolve(dirname(importer), id));
      const source = path.replaceAll('\\', '/').replace(/\.js$/, '.ts');
      // A mock only reaches the modules that Vitest loads.
      if (!sources.includes(source) || readFileSync(importer, 'utf8').includes('vi.mock(')) return undefined;
      compiled ??= compile(sources);
      return join(await compiled, source.replace(/\.ts$/, '.js'));
    },
  };
}
