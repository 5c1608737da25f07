// Bundles a TypeScript file of this repository with the sources, for Node to run.
import { build } from 'esbuild';
import { esbuildAssets } from './assets.js';

/** `options` are esbuild's, and name the entry points and the output. */
export const bundleForNode = (options) =>
  build({
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['ioredis', 'commander', 'gpu.js', 'sharp', 'webgpu'],
    plugins: [esbuildAssets],
    ...options,
  });
