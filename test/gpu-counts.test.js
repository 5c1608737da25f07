// What an iteration costs a GPU, against the table in docs/performance.md. The counts are the same on any
// hardware, so a device that runs nothing gives them for a picture of a realistic size.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { idleDevice } from '../bench/idle-device.js';
import { deblur, denoise, inpaint } from '../src/index.js';
import { maskOf } from './support/pictures.js';

const picture = {
  width: 1024,
  height: 1024,
  channels: 1,
  data: new Uint8Array(1024 * 1024).map((_, i) => i % 251),
};
const mask = maskOf(picture, (x, y) => (x + y) % 3 > 0);
const TASKS = {
  denoise: (options) => denoise(picture, { sigma: 25, ...options }),
  deblur: (options) => deblur(picture, { sigma: 2.55, psf: 'motion:15,30', ...options }),
  inpaint: (options) => inpaint(picture, { mask, ...options }),
};
const documented = [
  ...readFileSync('docs/performance.md', 'utf8').matchAll(
    /^\| `(denoise|deblur|inpaint)` +\| `([\w-]+)` +\| (\d+) +\| (\d+) +\| (\d+) +\|$/gm,
  ),
];

test('the table has every model', () => {
  expect(documented).toHaveLength(16);
});

test.each(documented.map(([, task, model, ...counts]) => [task, model, ...counts.map(Number)]))(
  '%s by %s takes %i dispatches, %i readbacks and %i bytes a pixel',
  async (task, model, ...counts) => {
    const {
      device,
      tally: { pipelines: compiled },
    } = idleDevice();
    // The unrolled denoiser's stages differ, so it is the mean of those that `best` adds to one view.
    const [few, more] =
      task === 'denoise' && model === 'unrolled'
        ? [{}, { quality: 'best', iterations: 10 }]
        : [2, 6].map((iterations) => ({ iterations, tolerance: 0 }));
    const [short, long] = [
      await TASKS[task]({ model, device, ...few }),
      await TASKS[task]({ model, device, ...more }),
    ].map(({ report }) => ({ ...report.gpu, iterations: report.iterations }));
    const each = (name) => (long[name] - short[name]) / (long.iterations - short.iterations);
    expect([each('dispatches'), each('readbacks'), each('bytes') / 1024 ** 2].map(Math.round)).toEqual(
      counts,
    );
    expect(new Set(compiled).size).toBe(compiled.length);
  },
);
