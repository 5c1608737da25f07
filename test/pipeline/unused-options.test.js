import { describe, expect, test } from 'vitest';
import {
  compress,
  deblur,
  decompress,
  denoise,
  estimatePsf,
  inpaint,
  restore,
  sparsify,
} from '../../src/index.js';
import { minimize, smooth, squaredDistance } from '../../src/optim.js';
import { DECOMPRESS_RULES } from '../../src/tasks/compress/index.js';
import { SPARSIFY_RULES } from '../../src/tasks/compress/options.js';
import { DEBLUR_RULES } from '../../src/tasks/deblur/index.js';
import { deblurrersFor } from '../../src/tasks/deblur/models.js';
import { DENOISE_RULES } from '../../src/tasks/denoise/index.js';
import { DENOISERS } from '../../src/tasks/denoise/models.js';
import { INPAINT_SOLVERS } from '../../src/tasks/inpaint/names.js';
import { INPAINT_RULES } from '../../src/tasks/inpaint/options.js';
import { maskOf } from '../../testbed/pictures.js';
import { noisyCard } from '../support/pictures.js';
import { fewFilters } from '../support/priors.js';

const picture = noisyCard(32, 32, 1, 12);
const holed = noisyCard(64, 48, 1, 12);
const isWideHole = (x, y) => x >= 8 && x < 26 && y >= 14 && y < 32;
const isScratch = (x, y) => x >= 52 && x < 56 && y >= 4 && y < 44;
const mask = maskOf(holed, (x, y) => isWideHole(x, y) || isScratch(x, y));
const { bytes } = await compress(picture, { iterations: 10, backend: 'cpu' });
const prior = await fewFilters('gaussian');
const device = { createComputePipeline() {} };
/** A crop around a bead, on a background. */
const bead = {
  width: 9,
  height: 9,
  data: Array.from({ length: 81 }, (_, i) => (i === 40 ? 4 : 0.1) + Number([31, 39, 41, 49].includes(i))),
};

/** The options that a report's warnings say had no effect. */
const namedIn = ({ warnings }) =>
  warnings.flatMap((text) => /^(\w+) has no effect, since .+; .+/.exec(text)?.[1] ?? []);

/** These choose the row of the table, serve every call, or have a test of their own below. */
const ELSEWHERE = 'model solver backend threads signal onProgress like into tileSize memory'.split(' ');
const COMMON = { strength: [3], lambda: [0.02], iterations: [1], tolerance: [1000], device: [device] };
const TILED = { onTile: ['hook'], focus: ['hook'], wrap: ['horizontal'] };

const TASKS = {
  denoise: {
    run: (options) => denoise(picture, options),
    rules: DENOISE_RULES,
    apart: ['noise'],
    values: {
      ...COMMON,
      ...TILED,
      sigma: [30],
      keepFlux: [true],
      epsilon: [0, 5],
      quality: ['fast'],
      prior: [prior],
    },
    rows: [
      ...Object.keys(DENOISERS).map((model) => ({ model })),
      ...['huber', 'tv', 'smooth-tv', 'mrf', 'mrf-l1'].map((model) => ({
        model,
        solver: 'fista',
        lambda: model === 'mrf' ? 0.002 : 0.1,
      })),
      { model: 'tv', sigma: 0 },
      { model: 'unrolled', sigma: 0 },
    ],
  },
  deblur: {
    run: (options) => deblur(picture, { psf: 'gaussian:1', ...options }),
    rules: DEBLUR_RULES,
    apart: ['psf', 'noise', 'voxel'],
    values: {
      ...COMMON,
      ...TILED,
      sigma: [30],
      keepFlux: [true],
      epsilon: [0, 5],
      gain: [0, 3],
      offset: [20],
      border: ['mirror', 'periodic'],
      cleanPsf: [false],
      region: [maskOf(picture, (x) => x > 8)],
      transfer: ['linear'],
      prior: [prior],
    },
    // Where the transfer is estimated, the row fixes the other one.
    rows: [
      { model: 'unrolled', transfer: 'srgb' },
      { model: 'unrolled', transfer: 'srgb', psf: 'motion:5,30' },
      { model: 'tv', transfer: 'srgb', lambda: 0.5 },
      ...Object.keys(deblurrersFor('gaussian'))
        .filter((model) => model !== 'unrolled')
        .map((model) => ({ model, lambda: 0.5, tolerance: 1e-9 })),
      { model: 'wavelet', psf: bead },
      { model: 'text', solver: 'fista' },
      { model: 'tv', noise: 'poisson' },
      { model: 'log-tv', noise: 'poisson' },
      { model: 'tv', noise: 'signal-dependent', epsilon: 1 },
    ],
  },
  inpaint: {
    run: (options) => inpaint(holed, { mask, ...options }),
    rules: INPAINT_RULES,
    apart: ['mask'],
    values: {
      ...COMMON,
      ...TILED,
      epsilon: [0.1],
      seed: [1],
      grain: [false],
      grow: [0.6, 0.7],
      missing: [holed.data[0]],
      prior: [prior],
    },
    rows: [
      {},
      ...Object.keys(INPAINT_SOLVERS).map((model) => ({ model })),
      { solver: 'fista' },
      { solver: 'ipiasco' },
    ],
  },
  sparsify: {
    run: (options) => sparsify(picture, options),
    rules: SPARSIFY_RULES,
    values: { ...COMMON, density: [0.2], tileSize: [16], memory: [1] },
    rows: [{}, { density: 0.1 }],
  },
  compress: {
    run: (options) => compress(picture, options),
    rules: SPARSIFY_RULES,
    values: { ...COMMON, density: [0.2], step: [3], tileSize: [16], memory: [1] },
    rows: [{}],
  },
  decompress: {
    run: (options) => decompress(bytes, options),
    rules: DECOMPRESS_RULES,
    apart: ['maxPixels'],
    values: {
      ...COMMON,
      ...TILED,
      tileSize: [16],
      memory: [1],
      like: [{ model: 'diffusion', range: [0, 2] }],
      into: [{ createView() {} }],
    },
    rows: [{}],
  },
};

/** Rounding alone stays under this, on the scale of 0-1. */
const SAME = 1e-6;
const samplesOf = (result) => result.bytes ?? result.image.data;
const differ = (a, b) => a.length !== b.length || a.some((value, i) => Math.abs(value - b[i]) > SAME);
const labelOf = (row) => JSON.stringify(row, (_, value) => (value === bead ? 'bead' : value));

describe.each(Object.entries(TASKS))('%s', (_, { run, rules, apart = [], values, rows }) => {
  test('the table has every option', () => {
    const listed = [...Object.keys(values), ...ELSEWHERE, ...apart];
    expect(Object.keys(rules).filter((name) => !listed.includes(name))).toEqual([]);
  });

  test.each(rows.map((row) => [labelOf(row), row]))(
    'with %s, an option either changes the result or gets a warning',
    async (_, row) => {
      const base = { backend: 'cpu', iterations: 25, ...row };
      const plain = await run(base);
      const isIdle = plain.report.stop === 'unchanged';
      if (!isIdle) expect(namedIn(plain.report)).toEqual([]);
      const faults = [];
      for (const [name, given] of Object.entries(values)) {
        for (const value of given) {
          let isCalled = false;
          const hook = () => {
            isCalled = true;
            return { x: 0, y: 0 };
          };
          // With nothing to do there are no tiles.
          if (value === 'hook' && isIdle) continue;
          const result = await run({ ...base, [name]: value === 'hook' ? hook : value }).catch((error) => {
            if (!['invalid-option', 'invalid-prior'].includes(error.code)) throw error;
          });
          if (!result) continue;
          const hasEffect = isCalled || differ(samplesOf(result), samplesOf(plain));
          if (hasEffect === namedIn(result.report).includes(name))
            faults.push(`${name} ${String(value)}: ${hasEffect ? 'a false warning' : 'ignored in silence'}`);
        }
      }
      expect(faults).toEqual([]);
    },
  );
});

test('a warning names the option, the cause and what to use instead', async () => {
  const { report } = await inpaint(holed, { mask, model: 'surface', lambda: 3, backend: 'cpu' });
  expect(report.warnings).toEqual([
    'lambda has no effect, since the model surface does not use it; leave it out, or use diffusion with the solver ipiasco',
  ]);
});

test('a zero that a model has no use for is accepted, with a warning', async () => {
  const denoised = await denoise(picture, { model: 'compact', tolerance: 0, epsilon: 0, backend: 'cpu' });
  const zeros = { tolerance: 0, offset: 0 };
  const deblurred = await deblur(picture, { model: 'unrolled', psf: 'disk:1', ...zeros, backend: 'cpu' });
  expect([namedIn(denoised.report), namedIn(deblurred.report)]).toEqual([
    ['tolerance', 'epsilon'],
    ['tolerance', 'offset'],
  ]);
});

test('defaults, like, and options that only this picture has no use for get no warning', async () => {
  const defaults = { strength: 1, seed: 0, grow: 0, solver: 'auto', lambda: undefined };
  const hairline = maskOf(holed, (x) => x === 30);
  const { report: like } = await denoise(picture, { model: 'tv', iterations: 1 });
  const results = [
    await inpaint(holed, { mask, model: 'tv', iterations: 1, ...defaults, like: { model: 'tv' } }),
    await inpaint(holed, { mask: hairline, seed: 4, grain: false, memory: 100 }),
    await denoise(picture, { model: 'tv', like, iterations: 5000, memory: 100 }),
    await denoise({ ...picture, data: picture.data.map(() => 0.5) }, { quality: 'best', strength: 0.5 }),
  ];
  expect(results.flatMap(({ report }) => report.warnings)).toEqual([]);
});

test('tileSize overrules memory, and tiles overrule a border', async () => {
  const wide = noisyCard(400, 24);
  const options = { model: 'wavelet', psf: 'disk:1', iterations: 1, tileSize: 200, backend: 'cpu' };
  const plain = await deblur(wide, options);
  const { image, report } = await deblur(wide, { ...options, memory: 1, border: 'periodic' });
  expect([namedIn(plain.report), namedIn(report)]).toEqual([[], ['memory', 'border']]);
  expect(image.data).toEqual(plain.image.data);
});

test('in inpaint, tileSize counts only where it is more than memory allows', async () => {
  const large = noisyCard(300, 300);
  const scattered = maskOf(large, (x, y) => (x + y) % 4 > 0);
  const options = { mask: scattered, model: 'diffusion', iterations: 1, memory: 1, backend: 'cpu' };
  const plain = await inpaint(large, options);
  for (const [tileSize, named] of [
    [64, ['tileSize']],
    [400, []],
  ]) {
    const { image, report } = await inpaint(large, { ...options, tileSize });
    expect([namedIn(report), differ(image.data, plain.image.data)]).toEqual([named, named.length === 0]);
  }
});

test('threads get a warning on a backend without them, unless an analysis uses them', async () => {
  const where = { backend: 'reference', threads: 1, iterations: 1 };
  const reports = [
    await denoise(picture, { ...where, model: 'tv' }),
    await deblur(picture, { ...where, model: 'wavelet', psf: 'disk:1', sigma: 5 }),
    await inpaint(holed, { ...where, mask, model: 'diffusion' }),
    await sparsify(picture, where),
    await decompress(bytes, where),
    await minimize({ f: squaredDistance([1, 2]), start: [0, 0] }, where),
    await denoise(picture, { ...where, model: 'tv', backend: 'cpu' }),
    await deblur(picture, { ...where, model: 'wavelet', psf: 'disk:1' }),
  ].map(({ report }) => namedIn(report));
  expect(reports).toEqual([...Array(6).fill(['threads']), [], []]);
});

test('restore warns of what its switches leave nothing to act on', async () => {
  const switches = { noise: false, jpeg: false, blur: false };
  const plain = await restore(picture, switches);
  const { image, report } = await restore(picture, {
    ...switches,
    quality: 'best',
    strength: 3,
    tileSize: 64,
    memory: 1,
  });
  expect([namedIn(plain.report), namedIn(report)]).toEqual([[], ['quality', 'strength', 'memory']]);
  expect(image.data).toEqual(plain.image.data);
});

test('a term in JavaScript has no use for threads or a device', async () => {
  const f = smooth({ value: ([x]) => x ** 2 / 2, gradient: ([x]) => [x], lipschitz: 1 });
  const { report } = await minimize({ f, start: [1] }, { threads: 1, device });
  expect(namedIn(report)).toEqual(['threads', 'device']);
});

test('estimatePsf says that it leaves a device alone', async () => {
  expect(namedIn(await estimatePsf(picture, { device }))).toEqual(['device']);
  expect(await estimatePsf(picture, { threads: 1 })).not.toHaveProperty('warnings');
});
