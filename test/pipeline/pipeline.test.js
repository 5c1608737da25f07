// What a call asks of a GPU, counted on a device that does no work, and how calls share the machine.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CpuBackend } from '../../src/backends/cpu/backend.js';
import { host } from '../../src/backends/host/node.js';
import { releaseIdle } from '../../src/backends/warm.js';
import { Submits } from '../../src/backends/webgpu/submits.js';
import { analyseNoise, deblur, denoise, inpaint } from '../../src/index.js';
import { idleDevice } from '../../testbed/idle-device.js';
import { maskOf } from '../../testbed/pictures.js';
import { rehearsedDevice } from '../../testbed/rehearsed-device.js';
import { noisyCard, toBytes } from '../support/pictures.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  releaseIdle();
});

/** Grey with a repeating grain, which is quick to make at any size. */
function grainy(width, height) {
  const data = new Uint8Array(3 * width * height);
  const grain = toBytes(noisyCard(331, 307)).data;
  for (let at = 0; at < data.length; at += grain.length) data.set(grain.subarray(0, data.length - at), at);
  return { width, height, channels: 3, data };
}

const photograph = grainy(4000, 3000);
const frame = grainy(3840, 2160);
const textureOn = (device, { width, height }, usage = 4) =>
  device.createTexture({ size: [width, height], format: 'rgba8unorm', usage });
const fewHoles = maskOf(frame, (x, y) => x % 1900 < 60 && y % 700 < 40);
const CALLS = [
  ['denoise', denoise, { sigma: 10 }],
  ['denoise by huber', denoise, { model: 'huber', sigma: 10 }],
  ['deblur', deblur, { sigma: 3, psf: 'motion:15,30' }],
  ['inpaint of a few holes', inpaint, { mask: fewHoles, model: 'mrf' }],
  ['inpaint of most pixels', inpaint, { mask: maskOf(frame, (x, y) => (x + 2 * y) % 5 > 0), model: 'mrf' }],
];

test('an 8-bit RGB denoise moves at most 9 bytes a pixel, weights and all', async () => {
  const { device, tally } = await rehearsedDevice(() => analyseNoise(photograph));
  await denoise(photograph, { device });
  expect(tally.fetched).toBeGreaterThan(3 * 12e6);
  expect(tally.sent + tally.fetched).toBeLessThanOrEqual(9 * 12e6);
});

test("a large picture's networks all run on the device, and the report counts their readbacks", async () => {
  const { device, tally } = await rehearsedDevice(() => analyseNoise(frame));
  const convolutions = vi.spyOn(CpuBackend.prototype, 'prepare');
  const { report } = await denoise(frame, { device });
  expect(report.findings).toEqual(['white noise']);
  expect(convolutions.mock.calls.filter(([{ kind }]) => kind === 'convolution')).toEqual([]);
  // One is for the reader, one for the trial's crops and one for the judge.
  expect([report.gpu.readbacks, tally.waits]).toEqual([report.tiles + 3, report.tiles + 3]);
});

describe.each(['an array', 'a texture'])('a second call on %s at 4K', (kind) => {
  test.each(CALLS)(
    'makes no buffer and no pipeline, after six idle seconds too: %s',
    async (_, task, options) => {
      vi.useFakeTimers({
        shouldAdvanceTime: true,
        advanceTimeDelta: 1,
        toFake: ['setTimeout', 'clearTimeout'],
      });
      const { device, tally } = idleDevice();
      const [input, into] =
        kind === 'an array' ? [frame] : [textureOn(device, frame), textureOn(device, frame, 16)];
      const made = () => [tally.buffers, tally.textures, tally.pipelines.length, tally.blockingPipelines];
      await task(input, { ...options, device, into });
      const first = made();
      await vi.advanceTimersByTimeAsync(6000);
      await task(input, { ...options, device, into });
      expect([made(), tally.blockingPipelines]).toEqual([first, 0]);
      expect(first[0]).toBeGreaterThan(0);
    },
  );
});

test.each(CALLS.filter(([name]) => /^de\w+$/.test(name)))(
  'a 12 MP %s waits at most twice a tile, and sends each tile while the last one runs',
  async (_, task, options) => {
    const { device, tally } = idleDevice();
    await task(photograph, { ...options, device });
    Object.assign(tally, { waits: 0, events: [] });
    const { report } = await task(photograph, { ...options, device });
    expect(report.tiles).toBeGreaterThan(2);
    expect(tally.waits).toBeLessThanOrEqual(2 * report.tiles);
    expect(tally.events.filter((event) => event !== 'submit').slice(0, 3)).toEqual([
      'upload',
      'upload',
      'waited',
    ]);
    expect(tally.mostHeld).toBeLessThan(1.25 * 2 ** 29);
  },
);

test('a device with room for larger tiles gets fewer', async () => {
  const tilesOn = async (limits) =>
    (await denoise(photograph, { sigma: 10, device: idleDevice(limits).device })).report.tiles;
  const usual = await tilesOn({});
  expect(await tilesOn({ maxBufferSize: 2 ** 31, maxStorageBufferBindingSize: 2 ** 31 })).toBeLessThanOrEqual(
    usual / 2,
  );
  expect(await tilesOn({ maxStorageBufferBindingSize: 2 ** 24 })).toBeGreaterThan(2 * usual);
});

test.each(CALLS)('no submit has over 2e10 operations: %s', async (_, task, options) => {
  const submit = vi.spyOn(Submits.prototype, 'submit');
  await task(frame, { ...options, device: idleDevice().device });
  const costs = submit.mock.calls.map(([{ commands }]) =>
    commands.reduce((sum, { command }) => sum + command.cost, 0),
  );
  expect(costs.length).toBeGreaterThan(0);
  expect(Math.max(...costs)).toBeLessThanOrEqual(2e10);
});

test('pictures of many sizes leave a bounded store of buffers, which goes when it is long idle', async () => {
  vi.useFakeTimers({ shouldAdvanceTime: true, advanceTimeDelta: 1, toFake: ['setTimeout', 'clearTimeout'] });
  const one = idleDevice();
  const many = idleDevice();
  await denoise(grainy(1200, 1200), { sigma: 10, device: one.device });
  for (const side of [300, 1200, 500, 900, 1100, 700, 1000])
    await denoise(grainy(side, side), { sigma: 10, device: many.device });
  expect(many.tally.mostHeld).toBeLessThan(2.1 * one.tally.mostHeld);
  await vi.advanceTimersByTimeAsync(120_000);
  // What is left is the network's weights.
  expect(many.tally.held).toBeLessThan(8e6);
});

test('auto starts a GPU only for work that repays it, and then keeps it for less', async () => {
  const { device, tally } = idleDevice();
  const requestDevice = vi.fn(async () => device);
  const adapter = {
    info: { description: 'idle' },
    limits: device.limits,
    features: device.features,
    requestDevice,
  };
  vi.spyOn(host, 'gpu').mockResolvedValue({ requestAdapter: async () => adapter });
  vi.spyOn(host, 'reasonToAvoidGpu').mockReturnValue(undefined);
  const reportAt = async (side) => (await denoise(grainy(side, side), { sigma: 10, threads: 1 })).report;
  expect(await reportAt(300)).toMatchObject({ backend: 'cpu', reason: expect.stringContaining('too small') });
  expect(requestDevice).not.toHaveBeenCalled();
  vi.useFakeTimers({ shouldAdvanceTime: true, advanceTimeDelta: 1, toFake: ['setTimeout', 'clearTimeout'] });
  expect((await reportAt(2000)).backend).toBe('webgpu');
  const made = [tally.buffers, tally.pipelines.length];
  await vi.advanceTimersByTimeAsync(6000);
  await reportAt(2000);
  expect([requestDevice.mock.calls.length, tally.buffers, tally.pipelines.length]).toEqual([1, ...made]);
  expect([(await reportAt(300)).backend, (await reportAt(32)).backend]).toEqual(['webgpu', 'cpu']);
});

describe('calls that overlap', () => {
  const picture = grainy(512, 512);

  test('take the memory of one, and the first ends before the second has begun', async () => {
    const peakOf = async (count) => {
      const { device, tally } = idleDevice();
      const events = [];
      const one = async (i) => {
        await denoise(picture, { sigma: 10, device, onProgress: () => events.push(i) });
        events.push(i);
      };
      await Promise.all(Array.from({ length: count }, (_, i) => one(i)));
      expect(events).toEqual(events.toSorted((a, b) => a - b));
      return tally.mostHeld;
    };
    expect(await peakOf(20)).toBe(await peakOf(1));
  });

  test('do so on cpu too, whatever their tasks', async () => {
    const small = grainy(96, 80);
    const reserve = vi.spyOn(CpuBackend.prototype, 'reserve');
    const calls = [
      () => denoise(small, { backend: 'cpu' }),
      () => deblur(small, { backend: 'cpu', psf: 'disk:2', model: 'tv' }),
      () => inpaint(small, { backend: 'cpu', mask: maskOf(small, (x) => x % 9 === 0), model: 'diffusion' }),
    ];
    const peak = () => Math.max(...reserve.mock.results.splice(0).map(({ value }) => value.span.end));
    const alone = [];
    for (const call of calls) alone.push((await call()).image);
    const most = peak();
    const together = await Promise.all([...calls, ...calls].map((call) => call()));
    expect([together.map(({ image }) => image), peak()]).toEqual([[...alone, ...alone], most]);
  });

  test('can be cancelled while they wait, and neither that nor a failure holds up the next', async () => {
    const first = new AbortController();
    const second = new AbortController();
    const endless = { model: 'tv', sigma: 9, iterations: 1e9, tolerance: 0, backend: 'cpu' };
    const small = grainy(40, 40);
    const running = denoise(small, { ...endless, signal: first.signal }).catch((reason) => reason);
    const onProgress = vi.fn();
    const waiting = denoise(small, { ...endless, signal: second.signal, onProgress });
    const last = denoise(small, { model: 'tv', onProgress });
    second.abort('no need');
    await expect(waiting).rejects.toBe('no need');
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect(onProgress).not.toHaveBeenCalled();
    first.abort('enough');
    expect([await running, (await last).report.stop]).toEqual(['enough', 'converged']);
  });

  test('each work on the pixels that they were given', async () => {
    const reused = grainy(64, 64);
    const wanted = (await denoise(reused, { sigma: 10 })).image;
    const calls = [denoise(grainy(200, 200), { sigma: 10 }), denoise(reused, { sigma: 10 })];
    reused.data.fill(0);
    expect((await Promise.all(calls))[1].image).toEqual(wanted);
  });
});
