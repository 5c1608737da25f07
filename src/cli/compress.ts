import type { Command } from 'commander';
import type { Picture } from '../image/image.js';
import { decodeImage } from '../node/read.js';
import {
  COMPRESS_RULES,
  type CompressOptions,
  compress,
  DECOMPRESS_RULES,
  type DecompressOptions,
  decompress,
} from '../tasks/compress.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import { pictureResult, taskCommand } from './task-command.js';

const { backend, threads, iterations } = TASK_HELP;

export function addCompress(program: Command): void {
  const command = taskCommand<CompressOptions, Picture>(program, {
    name: 'compress',
    description: 'store pictures as the few pixels that diffusion rebuilds them from',
    extension: 'lpd',
    prepare: async (options, files) => ({
      decode: (bytes) => decodeImage(bytes, files),
      async solve(image, hooks) {
        const { bytes, report } = await compress(image, { ...options, ...hooks });
        const { notice, ...others } = image.metadata ?? {};
        const warnings = [
          notice,
          Object.keys(others).length > 0 && 'a .lpd file holds no colour profile or EXIF',
        ].filter((text) => typeof text === 'string');
        const decibels =
          report.mse > 1e-6 ? `${(10 * Math.log10(255 ** 2 / report.mse)).toFixed(1)} dB` : 'exact';
        const summary = `${report.size} bytes, ${(100 * report.density).toFixed(1)}% of the pixels, ${decibels}, ${Math.round(report.milliseconds)} ms`;
        return {
          report: { width: image.width, height: image.height, ...report },
          summary,
          encode: async () => ({ bytes, warnings }),
        };
      },
    }),
  });
  addFlags(command, COMPRESS_RULES, {
    density: ['share', 'the share of pixels to keep (default: 0.05)'],
    step: ['levels', 'what stored values are rounded to (default: from the error)'],
    strength: ['number', 'divides the density'],
    lambda: ['number', "the iPiano paper's weight on the mask, in place of a density"],
    iterations,
    backend,
    threads,
  }).addHelpText('after', examples('limpid compress depth.png -o depth.lpd --density 0.02'));
}

export function addDecompress(program: Command): void {
  const command = taskCommand<DecompressOptions, Buffer>(program, {
    name: 'decompress',
    description: 'rebuild pictures from .lpd files',
    accepts: /\.lpd$/i,
    prepare: async (options, files) => ({
      decode: async (bytes) => bytes,
      solve: async (bytes, hooks) =>
        pictureResult(await decompress(bytes, { ...options, ...hooks, maxPixels: files.maxPixels }), files),
    }),
  });
  addFlags(command, DECOMPRESS_RULES, { backend, threads }).addHelpText(
    'after',
    examples('limpid decompress depth.lpd -o depth.png'),
  );
}
