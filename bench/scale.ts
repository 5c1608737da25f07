// Large pictures and long lives: time a pixel by size, peak memory, the event loop's longest wait, and memory over many calls.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { parseArgs } from 'node:util';
import sharp from 'sharp';
import { findAdapter } from '../src/backends/webgpu/device.js';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { deblur, denoise, type Picture } from '../src/index.js';
import { readImage, writeImage } from '../src/node/index.js';
import { table } from '../src/util/table.js';

const { values: flags } = parseArgs({
  options: { part: { type: 'string', default: 'size,calls,gpu' }, child: { type: 'string' } },
});
const TASKS = {
  denoise: (image: Picture) => denoise(image, { backend: 'cpu' }),
  deblur: (image: Picture) => deblur(image, { psf: 'motion:15,30', backend: 'cpu' }),
};

async function photograph(width: number, height: number): Promise<Buffer> {
  const noise = {
    width,
    height,
    channels: 3 as const,
    background: 'grey',
    noise: { type: 'gaussian' as const, mean: 128, sigma: 10 },
  };
  const grain = await sharp({ create: noise }).raw().toBuffer();
  const data = await sharp('images/cat.png').resize(width, height, { fit: 'fill' }).raw().toBuffer();
  return sharp(
    new Uint8ClampedArray(data).map((level, i) => level + grain[i] - 128),
    { raw: { width, height, channels: 3 } },
  )
    .jpeg({ quality: 98, chromaSubsampling: '4:4:4' })
    .toBuffer();
}

const PARTS: Record<string, () => Promise<string[][]>> = {
  /** Each row is a process of its own, from file to file, so that its peak memory is its own. */
  async size() {
    const folder = mkdtempSync(join(tmpdir(), 'limpid-bench-'));
    const rows = [['colour, on cpu', 'tiles', 'seconds', 'ns a pixel', 'peak MB', 'longest wait, ms']];
    for (const [width, height] of [
      [1897, 1265],
      [6000, 4000],
    ]) {
      await sharp(await photograph(width, height)).toFile(join(folder, 'in.png'));
      for (const task of Object.keys(TASKS)) {
        const { stdout } = spawnSync(
          process.execPath,
          [process.argv[1], '--child', JSON.stringify({ task, folder })],
          { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] },
        );
        const { tiles, milliseconds, peak, wait } = JSON.parse(stdout);
        rows.push([
          `${task}, ${((width * height) / 1e6).toFixed(1)} MP`,
          String(tiles),
          (milliseconds / 1000).toFixed(1),
          ...[(1e6 * milliseconds) / width / height, peak, wait].map((value) => value.toFixed(0)),
        ]);
      }
    }
    rmSync(folder, { recursive: true });
    return rows;
  },

  async calls() {
    const rows = [['resident MB after', '100 calls', '300', '500']];
    for (const backend of ['cpu', 'webgpu'] as const) {
      rows.push([backend]);
      for (let call = 1; call <= 500; call++) {
        await denoise(withNoise(testCard(48 + (call % 7), 48, 3), 20, call), { backend });
        if (call % 200 === 100) rows[rows.length - 1].push((process.memoryUsage.rss() / 1e6).toFixed(0));
      }
    }
    return rows;
  },

  async gpu() {
    const adapter = await findAdapter();
    if (typeof adapter === 'string') return [[adapter]];
    const device = await adapter.handle.requestDevice();
    const { data } = await sharp(await photograph(4000, 3000))
      .raw()
      .toBuffer({ resolveWithObject: true });
    const image = { width: 4000, height: 3000, channels: 3, data };
    const [{ image: found, report }, { image: wanted }] = [
      await denoise(image, { backend: 'webgpu', device }),
      await TASKS.denoise(image),
    ];
    device.destroy();
    const apart = found.data.reduce((most, level, i) => Math.max(most, Math.abs(level - wanted.data[i])), 0);
    return [
      ['12 MP colour on webgpu, default limits', 'tiles', 'levels from cpu'],
      [adapter.name, String(report.tiles), String(apart)],
    ];
  },
};

if (flags.child) {
  const { task, folder } = JSON.parse(flags.child) as { task: keyof typeof TASKS; folder: string };
  const [input, delay] = [await readImage(join(folder, 'in.png')), monitorEventLoopDelay()];
  delay.enable();
  const { image, report } = await TASKS[task](input);
  delay.disable();
  await writeImage(join(folder, 'out.jpg'), image);
  console.log(
    JSON.stringify({ ...report, peak: (process.resourceUsage().maxRSS * 1024) / 1e6, wait: delay.max / 1e6 }),
  );
} else for (const part of flags.part.split(',')) console.log(`${table(await PARTS[part]())}\n`);
