import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { borrowDevice, findAdapter } from '../../src/backends/webgpu/device.js';
import { LAYOUTS, tensorBindings } from '../../src/backends/webgpu/tensors.js';
import { analyseNoise, deblur, denoise } from '../../src/index.js';
import { DENOISERS } from '../../src/tasks/denoise/models.js';
import { hasAdapter, largestDifference } from '../support/backends.js';
import { noisyCard } from '../support/pictures.js';

const noisy = noisyCard(40, 30, 3);
const held = [];

async function newDevice() {
  const adapter = await findAdapter();
  held.push({ adapter, device: await adapter.handle.requestDevice() });
  return held.at(-1).device;
}

// Without an adapter the set-up has already said so, loudly, and has failed the run in CI.
describe.runIf(hasAdapter)('webgpu', () => {
  let device;
  beforeAll(async () => {
    device = await newDevice();
  });
  afterEach(() => vi.restoreAllMocks());
  afterAll(() => {
    for (const entry of held) entry.device.destroy();
  });

  test.each(['ipiasco', 'fista', 'primal-dual'])(
    'an iteration of %s is one dispatch, and makes no buffer or bind group',
    async (solver) => {
      const costOf = async (iterations) => {
        const spies = ['createBuffer', 'createBindGroup'].map((name) => vi.spyOn(device, name));
        const { report } = await denoise(noisy, { device, solver, iterations, tolerance: 0 });
        const made = spies.map((spy) => spy.mock.calls.length);
        vi.restoreAllMocks();
        return { made, ...report.gpu };
      };
      // The first call makes the buffers that later ones reuse.
      await costOf(1);
      const short = await costOf(20);
      const long = await costOf(220);
      expect(short.made[1]).toBeGreaterThan(0);
      expect(long).toEqual({ ...short, dispatches: short.dispatches + 200, bytes: expect.any(Number) });
    },
  );

  test.each(Object.keys(DENOISERS))(
    "%s reads back once in ten iterations at most, by the device's own count",
    async (model) => {
      const probe = device.createBuffer({ size: 4, usage: 1 });
      const maps = vi.spyOn(Object.getPrototypeOf(probe), 'mapAsync');
      const { report } = await denoise(noisyCard(16, 12), { device, model });
      expect(report.gpu.readbacks).toBe(maps.mock.calls.length);
      expect(report.gpu.readbacks).toBeLessThanOrEqual(Math.ceil(report.iterations / 10));
    },
  );

  test('a large picture is analysed there, with the findings of cpu', async () => {
    const large = noisyCard(528, 512, 1, 12);
    const maps = vi.spyOn(Object.getPrototypeOf(device.createBuffer({ size: 4, usage: 1 })), 'mapAsync');
    const found = await analyseNoise(large, { device });
    const truth = await analyseNoise(large);
    expect(maps).toHaveBeenCalledTimes(3);
    expect([found.kind, truth.kind]).toEqual(['white', 'white']);
    expect(found.levels[0][0]).toBeCloseTo(truth.levels[0][0], 1);
    expect(found.check.gain).toBeCloseTo(truth.check.gain, 0);
  });

  test('other sizes and parameters compile nothing new', async () => {
    await denoise(noisy, { device });
    const compiles = vi.spyOn(device, 'createComputePipelineAsync');
    await denoise(noisyCard(33, 51, 3), { device, strength: 2 });
    expect(compiles).not.toHaveBeenCalled();
  });

  test.each([
    ['a network', denoise, { sigma: 20, quality: 'fast' }],
    ['a filter bank, and sums', denoise, { model: 'mrf', iterations: 2, tolerance: 0 }],
    ['a blur', deblur, { psf: 'motion:3,20', model: 'tv', solver: 'fista', iterations: 2 }],
  ])('long dispatches in bands give the same bits: %s', async (_, task, options) => {
    const tall = noisyCard(12, 140);
    const { resource } = borrowDevice(device);
    const whole = await task(tall, { ...options, device });
    const { submitCost } = resource;
    resource.submitCost = 2e4;
    const banded = await task(tall, { ...options, device }).finally(() =>
      Object.assign(resource, { submitCost }),
    );
    expect([banded.image, banded.report.energy]).toEqual([whole.image, whole.report.energy]);
    expect(banded.report.gpu.dispatches).toBeGreaterThan(whole.report.gpu.dispatches + 4);
  });

  test('auto leaves a software adapter alone', async () => {
    const { software } = held[0].adapter;
    expect((await denoise(noisy, { backend: 'webgpu' })).report.adapter.software).toBe(software);
    expect((await denoise(noisyCard(600, 400, 3))).report.backend).toBe(software ? 'cpu' : 'webgpu');
  });

  test('a validation error is an error, and not a black picture', async () => {
    const device = await newDevice();
    const createBuffer = device.createBuffer.bind(device);
    vi.spyOn(device, 'createBuffer').mockImplementation((options) =>
      createBuffer({ ...options, usage: options.usage & ~128 }),
    );
    await expect(denoise(noisy, { device, backend: 'webgpu' })).rejects.toMatchObject({
      code: 'backend-failed',
    });
  });

  test('a destroyed device is an error', async () => {
    const lost = await newDevice();
    lost.destroy();
    await expect(denoise(noisy, { device: lost, backend: 'webgpu' })).rejects.toThrow(
      /WebGPU failed.*use the cpu backend/,
    );
  });

  test('under auto, a device that is lost on the way is finished on cpu, and the report says so', async () => {
    const doomed = await newDevice();
    const large = noisyCard(300, 130);
    const { image, report } = await denoise(large, {
      device: doomed,
      model: 'huber',
      tileSize: 64,
      onProgress: () => doomed.destroy(),
    });
    expect(report).toMatchObject({
      backend: 'cpu',
      fallback: true,
      reason: expect.stringContaining('WebGPU failed'),
    });
    expect(
      largestDifference(
        image.data,
        (await denoise(large, { backend: 'cpu', model: 'huber', tileSize: 64 })).image.data,
      ),
    ).toBeLessThan(1e-4);
  });

  test('running out of memory is the same under auto, and an error under webgpu', async () => {
    const popErrorScope = device.popErrorScope.bind(device);
    vi.spyOn(device, 'popErrorScope').mockImplementation(() =>
      popErrorScope().then(() => ({ message: 'out of memory' })),
    );
    expect((await denoise(noisy, { device })).report).toMatchObject({
      backend: 'cpu',
      reason: 'WebGPU failed (out of memory)',
    });
    await expect(denoise(noisy, { device, backend: 'webgpu' })).rejects.toThrow('out of memory');
  });

  test('an abort frees every buffer', async () => {
    const device = await newDevice();
    const made = vi.spyOn(device, 'createBuffer');
    const controller = new AbortController();
    const freed = vi.spyOn(Object.getPrototypeOf(device.createBuffer({ size: 4, usage: 1 })), 'destroy');
    made.mockClear();
    await expect(
      denoise(noisy, {
        device,
        model: 'huber',
        signal: controller.signal,
        onProgress: () => controller.abort('stop'),
      }),
    ).rejects.toBe('stop');
    expect(freed.mock.contexts).toEqual(made.mock.results.map(({ value }) => value));
  });

  // What the host declares for one file or another.
  const GIVEN = `alias Plane = f32;
    fn at(plane: Plane, dx: i32, dy: i32) -> f32 { return plane; }
    fn inside(dx: i32, dy: i32) -> bool { return true; }
    fn column() -> f32 { return 0.0; }
    fn row() -> f32 { return 0.0; }
    const GROUP_ROWS = 8; const ROUNDS = 2;`;
  const TENSORS = tensorBindings(
    ['source', 'result', '', 'gates', 'addend', 'kept'].map((name) =>
      name ? { name, layout: LAYOUTS.quads, isWritten: ['result', 'kept'].includes(name) } : undefined,
    ),
  );
  const CONVOLUTION = `${TENSORS} alias Real = f32; fn formula(t: f32, u: f32) -> vec2f { return vec2f(t); }
    const QUADS = 4; const OWN = 2; const COLUMN = 4; const WAVE = 32; const ACROSS = 16; const WAVES = 4;
    const BATCH = 1; const IS_HALF = false; const IS_PERIODIC = false; const READS_GATES = true;
    const IS_DOUBLED = false;`;
  const FOURIER = 'const CAPACITY = 2048; const FFT_LANES = 128;';
  const text = (name) => readFileSync(`shaders/${name}.wgsl`, 'utf8');
  const CONTEXTS = {
    convolution: CONVOLUTION,
    layer: CONVOLUTION + text('convolution'),
    shrink: CONVOLUTION + text('convolution'),
    shuffle: TENSORS,
    unshuffle: TENSORS,
    match: 'const SIDE = 7; const NEIGHBOURS = 8;',
    multigrid: 'const SIDES = 4;',
    reframe: text('borders'),
    'filter-bank': `fn formula(t: f32) -> vec2f { return vec2f(t); } const SIZE = 7; const FILTERS = 48; const SIDE = 32;
      const COLUMN = 8; const COLUMN_READ = 14; const TILE = 26; const TILE_COLUMN = 7; const TILE_COLUMN_READ = 13;`,
    butterflies: FOURIER + text('fft'),
    fft: FOURIER + text('butterflies'),
    spectral: `${FOURIER} ${text('butterflies')} const IMAGES = 2; const LOADS = true; const STORES = true;
      struct Launch { width: i32, height: i32 } @group(0) @binding(0) var<uniform> launch: Launch;
      var<private> twiddles: array<vec2f, 8>; var<private> places: array<f32, 8>;
      fn load_image(image: i32, at: i32) -> vec4f { return vec4f(); }
      fn store_image(image: i32, at: i32, value: vec4f) {}
      fn swept(plane: i32, x: i32, y: i32, given: vec4f) -> vec4f { return given; }`,
  };

  test.each(readdirSync('shaders').map((name) => name.replace('.wgsl', '')))(
    '%s.wgsl is valid WGSL as it stands',
    async (name) => {
      const code = text(name) + GIVEN + (CONTEXTS[name] ?? '');
      const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
      expect(messages.map(({ message }) => message)).toEqual([]);
    },
  );
});
