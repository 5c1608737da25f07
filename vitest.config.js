import { defineConfig } from 'vitest/config';
import { viteAssets } from './scripts/assets.js';
import { nativeSources } from './test/support/native-sources.js';
import { SlowestFirst } from './test/support/slowest-first.js';

/** `npm run test:quick` runs these, with no build, adapter or browser. */
const QUICK =
  'blur,cpu,driver,files,formats,formula,gradient,image,inpaint,ipiano,jpeg-header,jpeg-prox,layers,optim,packed,pass,phila,proxes,ranges,solvers,structure';

export default defineConfig(({ mode }) => ({
  plugins: [nativeSources(), viteAssets],
  test: {
    include: [mode === 'quick' ? `test/**/{${QUICK}}.test.js` : 'test/**/*.test.js'],
    globalSetup: `test/support/${mode === 'quick' ? 'quick-setup' : 'setup'}.js`,
    setupFiles: 'test/support/each-file.js',
    // Dawn does not survive in worker threads.
    pool: 'forks',
    // One for each core of a small machine; by default one core would sit idle.
    maxWorkers: '100%',
    sequence: { sequencer: SlowestFirst },
    // The queue's tests mostly wait for locks to run out, so two of them run at a time.
    maxConcurrency: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
