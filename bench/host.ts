// What a call costs the host, beside another build, on a device that does no work:
// npm run bench:host -- OTHER/dist/node/index.js
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as own from '../src/index.js';
import { median, range } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { answerParent, inChild } from './child.js';
import { grainyPhotograph } from './data.js';
import { idleDevice } from './idle-device.js';

const [WIDTH, HEIGHT, WARM_UPS, ROUNDS] = [4000, 3000, 6, 7];
const CALLS = {
  denoise: ['denoise', {}],
  'denoise, noise given': ['denoise', { sigma: 10 }],
  deblur: ['deblur', { psf: 'motion:15,30' }],
} as const;

async function measure({ build, name }: { build?: string; name: keyof typeof CALLS }): Promise<string[]> {
  const tasks: typeof own = build ? await import(pathToFileURL(resolve(build)).href) : own;
  const [picture, { device, tally }, [task, options]] = [
    await grainyPhotograph(WIDTH, HEIGHT),
    idleDevice(),
    CALLS[name],
  ];
  let [times, tiles] = [[] as number[], 0];
  for (const _ of range(WARM_UPS + ROUNDS)) {
    Object.assign(tally, { sent: 0, fetched: 0, waits: 0, buffers: 0 });
    const started = process.cpuUsage();
    tiles = (await tasks[task](picture, { ...options, device })).report.tiles ?? 0;
    const { user, system } = process.cpuUsage(started);
    times.push((user + system) / 1000);
  }
  const moved = ((tally.sent + tally.fetched) / WIDTH / HEIGHT).toFixed(1);
  return [
    median(times.slice(WARM_UPS)).toFixed(0),
    moved,
    ...[tiles, tally.waits, tally.buffers].map(String),
  ];
}

if (!(await answerParent(measure))) {
  const rows = [
    ['12 MP of 8-bit RGB', 'build', 'host CPU, ms', 'bytes a pixel', 'tiles', 'waits', 'new buffers'],
  ];
  // Each in a process of its own, so that none pays for another's garbage.
  for (const name of Object.keys(CALLS))
    for (const build of [...process.argv.slice(2, 3), undefined])
      rows.push([name, build ? 'other' : 'this', ...inChild<string[]>({ build, name })]);
  console.log(table(rows));
}
