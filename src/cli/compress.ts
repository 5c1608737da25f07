import type { Command } from 'commander';
import { splitLpd } from '../codec/lpd.js';
import type { Pages } from '../files/formats/format.js';
import { isMeaningful } from '../files/metadata/resolution.js';
import { whiteOf } from '../image/image.js';
import type { Metadata } from '../image/metadata.js';
import { psnrOfError } from '../image/metrics.js';
import {
  COMPRESS_RULES,
  type CompressOptions,
  compress,
  DECOMPRESS_RULES,
  type DecompressOptions,
  decompress,
} from '../tasks/compress/index.js';
import type { Hooks, Solved } from './file-job.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import { onPage, openPictures, picturesFrom } from './pictures.js';
import { taskCommand } from './task-command.js';

const { backend, threads, iterations } = TASK_HELP;

function warningsFor(metadata: Metadata = {}): string[] {
  const {
    notice,
    lost = [],
    resolution,
    extras,
    page,
    icc,
    cicp,
    exif,
    xmp,
    iptc,
    photoshop,
    noData,
    storage: { format, bits = 8 } = {},
  } = metadata;
  const saysMore =
    [icc, cicp, exif, xmp, iptc, photoshop, noData].some((member) => member !== undefined) ||
    (resolution && isMeaningful(resolution)) ||
    extras?.some(({ implied }) => !implied);
  return [
    notice,
    ...lost,
    saysMore && 'a .lpd file holds no colour profile or EXIF, nor any other metadata',
    format === 'TIFF' &&
      bits > 8 &&
      bits % 8 > 0 &&
      `a .lpd file keeps the counts but not their depth of ${bits} bits, so the picture will look dark`,
    page?.part && 'a .lpd file holds channels that are no colours as pages',
  ].filter((text) => typeof text === 'string');
}

/** A file of several pages is their .lpd data, one after another. */
async function compressPages(
  { channels: { length: count }, read }: Pages,
  options: CompressOptions,
  hooks: Hooks,
): Promise<Solved> {
  const solve = (index: number) =>
    onPage(index, count, hooks, async (own) => {
      const image = await read(index);
      return { image, ...(await compress(image, { ...options, ...own })) };
    });
  const first = await solve(0);
  return {
    isStreamed: count > 1,
    async write(sink) {
      const warnings = new Set<string>();
      const sums = { size: 0, milliseconds: 0, density: 0, mse: 0, bitsPerPixel: 0 };
      let relativeError = 0;
      for (let index = 0; index < count; index++) {
        const { image, bytes, report } = index === 0 ? first : await solve(index);
        await sink.append(bytes);
        for (const warning of [...report.warnings, ...warningsFor(image.metadata)]) warnings.add(warning);
        for (const name of ['size', 'milliseconds'] as const) sums[name] += report[name];
        for (const name of ['density', 'mse', 'bitsPerPixel'] as const) sums[name] += report[name] / count;
        const [black, white] = report.range ?? [0, whiteOf(image.data)];
        relativeError += (report.mse * (whiteOf(image.data) / (white - black)) ** 2) / count;
      }
      const decibels = relativeError > 1e-6 ? `${(psnrOfError(relativeError)).toFixed(1)} dB` : 'exact';
      const { width, height } = first.image;
      return {
        report: { width, height, ...first.report, ...sums, ...(count > 1 && { pages: count }) },
        summary: `${count > 1 ? `${count} pages, ` : ''}${sums.size} bytes, ${(100 * sums.density).toFixed(1)}% of the pixels, ${decibels}, ${Math.round(sums.milliseconds)} ms`,
        warnings: [...warnings],
      };
    },
  };
}

export function addCompress(program: Command): void {
  const command = taskCommand<CompressOptions, Pages>(program, {
    name: 'compress',
    description: 'store pictures as the few pixels that diffusion rebuilds them from',
    extension: 'lpd',
    prepare: async (options, files) => ({
      decode: (source, input) => openPictures(source, input, files),
      solve: (pages, _, hooks) => compressPages(pages, options, hooks),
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
  const command = taskCommand<DecompressOptions, Uint8Array[]>(program, {
    name: 'decompress',
    description: 'rebuild pictures from .lpd files',
    accepts: /\.lpd$/i,
    prepare: async (options, files) => ({
      decode: async (source) => splitLpd(await source.load(0, source.size)),
      solve: (pages, job, hooks) =>
        picturesFrom(
          pages.map(() => 0),
          (index, own) => decompress(pages[index], { ...options, ...own, maxPixels: files.maxPixels }),
          job,
          hooks,
          files,
        ),
    }),
  });
  addFlags(command, DECOMPRESS_RULES, { backend, threads }).addHelpText(
    'after',
    examples('limpid decompress depth.lpd -o depth.png'),
  );
}
