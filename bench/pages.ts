import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Option } from 'commander';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { writePages } from '../src/node/index.js';
import { builtCommand } from './builds.js';
import {
  type Benchmark,
  type Flags,
  type Result,
  scaled,
  UsageError,
  wholeNumber,
} from './runner/benchmark.js';
import { withScratchFolder } from './scratch.js';

interface PagesFlags extends Flags {
  readonly size: number;
  readonly flags: string;
}

/** A module that makes a process end by printing its peak memory in KiB. */
const PRINT_PEAK =
  "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";

function measure(...args: string[]): {
  status: number | null;
  peak: string;
  seconds: string;
  message: string;
} {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', PRINT_PEAK, builtCommand(), ...args],
    {
      encoding: 'utf8',
    },
  );
  const lines = (stdout + stderr).trim().split('\n');
  return {
    status,
    peak: `${Math.round(Number(lines.pop()) / 1024)} MiB`,
    seconds: ((performance.now() - started) / 1000).toFixed(1),
    message: lines[0],
  };
}

/** A long stack should take little more memory than a short one. */
async function stacks(flags: PagesFlags, folder: string): Promise<Result> {
  const side = scaled(flags, flags.size);
  const noisy = withNoise(testCard(side, side, 1), 15, 1);
  const page = { ...noisy, data: Uint16Array.from(noisy.data, (value) => 1000 + 2500 * value) };
  const counts = [50, 500].map((count) => scaled(flags, count, 2));
  const rows = [['format', ...counts.map((count) => `${count} pages`)]];
  const notes = [];
  for (const [format, extension] of Object.entries({ TIFF: 'tif', FITS: 'fits' })) {
    const input = join(folder, `stack.${extension}`);
    const output = join(folder, `out.${extension}`);
    const row = [format];
    for (const count of counts) {
      await writePages(input, Array(count).fill(page));
      const { status, peak, seconds, message } = measure(
        'denoise',
        input,
        '-fo',
        output,
        ...(flags.flags.match(/\S+/g) ?? []),
      );
      if (status !== 0) throw new UsageError(`limpid denoise failed: ${message}`);
      row.push(peak);
      notes.push(`${count} pages of ${format} took ${seconds} s.`);
    }
    rows.push(row);
  }
  return { rows, notes };
}

/** A text file that is far too large for a PSF should be refused before it is read whole. */
async function badPsf(flags: Flags, folder: string): Promise<Result> {
  const line = `${'0,'.repeat(1999)}0\n`;
  const psf = join(folder, 'psf.txt');
  const rows = [500, 2000, 6000, 23000].map((count) => {
    const text = line.repeat(scaled(flags, count));
    writeFileSync(psf, text);
    const { peak, seconds, message } = measure(
      'deblur',
      'images/cat.png',
      '-o',
      join(folder, 'never.png'),
      '--psf',
      psf,
    );
    return [text.length / 1e6, peak, seconds, message.replaceAll(folder, '')];
  });
  return { rows: [['a PSF text, MB', 'peak', 'seconds', 'message'], ...rows] };
}

export const pagesBenchmark: Benchmark<PagesFlags> = {
  summary: "the command's peak memory on stacks of pages",
  variations: [
    new Option('--size <pixels>', 'the side of a page').argParser(wholeNumber).default(256),
    new Option('--flags <text>', 'the flags for limpid denoise').default('--quality fast --threads 1'),
  ],
  parts: {
    stacks: { page: 'files.md', run: (flags) => withScratchFolder((folder) => stacks(flags, folder)) },
    'bad-psf': { run: (flags) => withScratchFolder((folder) => badPsf(flags, folder)) },
  },
};
