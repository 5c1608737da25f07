// What a call costs the host, on a device that does no work.
import * as own from '../src/index.js';
import { median, range } from '../src/util/numbers.js';
import { rehearsedDevice } from '../testbed/rehearsed-device.js';
import { importBuild, OTHER_BUILD } from './builds.js';
import { grainyPhotograph } from './data.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';
import { inChildProcess } from './runner/child.js';

interface HostFlags extends Flags {
  readonly other?: string;
}

const WARM_UPS = 6;
const ROUNDS = 7;
/** A frame is so quick that many are timed at once. */
const FRAMES = 30;
const CALLS = [
  ['`denoise`', 'denoise', {}],
  ['`denoise`, with `sigma`', 'denoise', { sigma: 10 }],
  ['`deblur`', 'deblur', { psf: 'motion:15,30' }],
  ['a 1080p texture, with `noise`', 'frame', {}],
] as const;

/** In a process of its own, no call pays for another's garbage. */
const measure = inChildProcess(async (request: HostFlags & { call: (typeof CALLS)[number] }) => {
  const library = request.other ? await importBuild(request.other) : own;
  const [, task, options] = request.call;
  const [width, height] = (task === 'frame' ? [1920, 1080] : [4000, 3000]).map((side) =>
    scaled(request, side),
  );
  const picture = await grainyPhotograph(width, height);
  const { device, tally } = await rehearsedDevice(() => own.analyseNoise(picture));
  const noise = await library.analyseNoise(picture);
  // The flags let it be sampled and drawn into.
  const [frame, into] = range(2).map(() =>
    device.createTexture({ size: [width, height], format: 'rgba8unorm', usage: 20 }),
  );
  const repeats = task === 'frame' ? FRAMES : 1;
  const times: number[] = [];
  let tiles = 0;
  for (const _ of range(WARM_UPS + ROUNDS)) {
    const started = process.cpuUsage();
    for (const _ of range(repeats)) {
      Object.assign(tally, { sent: 0, fetched: 0, waits: 0, buffers: 0 });
      const { report } = await (task === 'frame'
        ? library.denoise(frame, { noise, into, device })
        : library[task](picture, { ...options, device }));
      tiles = report.tiles ?? 1;
    }
    const { user, system } = process.cpuUsage(started);
    times.push((user + system) / 1000 / repeats);
  }
  const bytes = (tally.sent + tally.fetched) / width / height;
  return {
    counts: [bytes.toFixed(1), tiles, tally.waits, tally.buffers],
    milliseconds: median(times.slice(WARM_UPS)).toFixed(repeats > 1 ? 1 : 0),
  };
});

async function calls(flags: HostFlags): Promise<Result> {
  // A wrong path is reported here, where it needs no stack trace.
  if (flags.other) await importBuild(flags.other);
  const rows = CALLS.map((call) => {
    const { counts, milliseconds } = measure({ scale: flags.scale, call });
    return [
      call[0],
      ...counts,
      milliseconds,
      ...(flags.other ? [measure({ ...flags, call }).milliseconds] : []),
    ];
  });
  const counted = [
    'bytes a pixel, up and down',
    'tiles',
    'waits on the queue',
    'new buffers on a second call',
  ];
  return { rows: [['', ...counted, 'host CPU, ms', ...(flags.other ? ["the other build's"] : [])], ...rows] };
}

export const hostBenchmark: Benchmark<HostFlags> = {
  summary: "the host's share of a call on a GPU",
  variations: [OTHER_BUILD],
  parts: {
    calls: { page: 'performance.md', run: calls },
  },
};
