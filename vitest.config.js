import { defineConfig } from 'vitest/config';
import { viteAssets } from './scripts/assets.js';

export default defineConfig({
  plugins: [viteAssets],
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'test/support/setup.js',
    setupFiles: 'test/support/calm-polling.js',
    // Dawn does not survive in worker threads.
    pool: 'forks',
    // One for each core of a small machine; by default one core would sit idle.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
