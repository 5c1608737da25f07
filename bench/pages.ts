// Peak memory of the command on a short stack and on a long one, and how soon a bad PSF text is refused.
// Build first: it runs dist/node/cli.js.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Image } from '../src/image/image.js';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { writePages } from '../src/node/index.js';

const side = Number(process.argv[2] ?? 512);
const flags = process.argv.length > 3 ? process.argv.slice(3) : ['--quality', 'fast'];
const folder = mkdtempSync(join(tmpdir(), 'limpid-bench-'));
const PEAK = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";

function measure(...args: string[]): { mebibytes: number; seconds: number; said: string } {
  const started = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, ['--import', PEAK, 'dist/node/cli.js', ...args], {
    encoding: 'utf8',
  });
  const lines = (stdout + stderr).trim().split('\n');
  return {
    mebibytes: Math.round(Number(lines.pop()) / 1024),
    seconds: Math.round((performance.now() - started) / 100) / 10,
    said: lines[0].replaceAll(folder, ''),
  };
}

function* slices(count: number): Generator<Image> {
  const noisy = withNoise(testCard(side, side, 1), 15, 1);
  const data = Uint16Array.from(noisy.data, (value) => 1000 + 2500 * value);
  for (let i = 0; i < count; i++) yield { ...noisy, data };
}

try {
  for (const format of ['tif', 'fits']) {
    const peaks: number[] = [];
    for (const count of [50, 500]) {
      const input = join(folder, `stack.${format}`);
      await writePages(input, slices(count));
      const { mebibytes, seconds, said } = measure(
        'denoise',
        input,
        '-o',
        join(folder, `out.${format}`),
        '--force',
        ...flags,
      );
      console.log(
        `${format}, ${count} pages of ${side}x${side} (${Math.round(statSync(input).size / 2 ** 20)} MiB): peak ${mebibytes} MiB, ${seconds} s; ${said}`,
      );
      peaks.push(mebibytes);
    }
    console.log(`${format}: ten times the pages take ${(peaks[1] / peaks[0]).toFixed(2)} times the memory`);
  }
  const row = `${'0,'.repeat(1999)}0\n`;
  for (const rows of [500, 2000, 6000, 23000]) {
    const psf = join(folder, 'psf.txt');
    writeFileSync(psf, row.repeat(rows));
    const { mebibytes, seconds, said } = measure(
      'deblur',
      'images/cat.png',
      '-o',
      join(folder, 'never.png'),
      '--psf',
      psf,
    );
    console.log(
      `a PSF text of ${(row.length * rows) / 1e6} MB: peak ${mebibytes} MiB, ${seconds} s; ${said}`,
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
