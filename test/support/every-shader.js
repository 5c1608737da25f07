// Runs every formula and every entry point of shaders/ on this runtime's WebGPU, and prints how far each is from
// `reference`. test/deno.test.js bundles it for Deno, whose WGSL compiler is not Dawn's.
import { readdirSync, readFileSync } from 'node:fs';
import { upload } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { typeOf } from '../../src/backends/formula/builtins.js';
import { apply, constant } from '../../src/backends/formula/expression.js';
import { parse } from '../../src/backends/formula/parse.js';
import { formula } from '../../src/backends/formula/translate.js';
import { spectrumShape } from '../../src/backends/fourier.js';
import { withBackend } from '../../src/backends/open.js';
import { toPlanar } from '../../src/image/planes.js';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise, inpaint } from '../../src/index.js';
import { consistentWith } from '../../src/models/jpeg/prox.js';
import { weightsOver } from '../../src/models/network/weights.js';
import { bankOf } from '../../src/models/prior.js';
import { priorFor } from '../../src/models/priors/shipped.js';
import { fft } from '../../src/operators/fourier.js';
import { leastSquares, matrix, minimize } from '../../src/optim.js';
import { measurePeaks } from '../../src/tasks/bench/roofline.js';
import { networkGradient } from '../../src/training/network/backward.js';
import { drawExample } from '../../src/training/network/examples.js';
import { initialWeights } from '../../src/training/network/initial.js';
import { REGIMES } from '../../src/training/regimes.js';
import { lossGradient } from '../../src/training/unrolled.js';
import { Random } from '../../src/util/random.js';

const device = await (await navigator.gpu.requestAdapter()).requestDevice();
const [entries, errors] = [new Set(), {}];
for (const kind of ['Compute', 'Render']) {
  const create = device[`create${kind}PipelineAsync`].bind(device);
  const codes = new WeakMap();
  const createModule = device.createShaderModule.bind(device);
  device.createShaderModule = (options) => {
    const module = createModule(options);
    codes.set(module, options.code);
    return module;
  };
  device[`create${kind}PipelineAsync`] = (options) => {
    for (const { module, entryPoint } of [options.compute, options.vertex, options.fragment].filter(Boolean))
      entries.add([codes.get(module), entryPoint]);
    return create(options);
  };
}

function note(name, found, truth) {
  const largest = (at) => truth.reduce((most, value, i) => Math.max(most, Math.abs(at(value, i))), 0);
  errors[name] = largest((value, i) => found[i] - value) / largest((value) => value || 1e-30);
}

async function compare(name, run) {
  note(name, await run({ device, backend: 'webgpu' }), await run({ backend: 'reference' }));
}

const asNumber = (value) =>
  typeOf(value) === 'bool' ? apply('select', constant(0), constant(1), value) : value;
const sources = readdirSync('shaders').map((name) => [
  name,
  readFileSync(`shaders/${name}`, 'utf8').replace(/ *\/\/.*/g, ''),
]);
const random = new Random(1);
const numbers = {
  width: 8,
  height: 8,
  planes: 12,
  data: Float32Array.from({ length: 768 }, () => random.between(0.1, 2)),
};
// The others are pipelines of their own, or are part of every sweep with a sum.
for (const [file, source] of sources.filter(([, source]) => !/@compute|var<workgroup>/.test(source))) {
  const each = (planes) =>
    [...parse(source)].map(([name, { parameters }]) =>
      asNumber(formula(source, name)(...planes.slice(0, parameters.length))),
    );
  const run = (options) =>
    withBackend(
      options,
      async (backend) => (await backend.read([computed(upload(backend, numbers), each)]))[0],
    );
  const [found, truth] = [await run({ device, backend: 'webgpu' }), await run({ backend: 'reference' })];
  for (const [i, name] of [...parse(source).keys()].entries())
    note(`${file} ${name}`, found.slice(64 * i, 64 * i + 64), truth.slice(64 * i, 64 * i + 64));
}

const noisy = withNoise(testCard(20, 14, 1), 20, 1);
const mask = { ...noisy, data: new Uint8Array(280).map((_, i) => i % 20 > 4 && i % 20 < 15) };
for (const [name, task, options] of [
  ['unrolled', denoise, { sigma: 20, quality: 'fast' }],
  ['mrf', denoise, { model: 'mrf', iterations: 2 }],
  ['deblurring by ADMM', deblur, { psf: 'motion:5,20', model: 'tv', iterations: 3 }],
  ['deblurring by FISTA', deblur, { psf: 'motion:3,20', model: 'tv', solver: 'fista', iterations: 3 }],
  ['multigrid', inpaint, { mask, model: 'diffusion' }],
  ['patches', inpaint, { mask, model: 'patch', iterations: 1 }],
])
  await compare(name, async (where) => (await task(noisy, { ...options, ...where })).image.data);

// Too long for a workgroup's memory, and too large for one workgroup's cycle.
const long = toPlanar(withNoise(testCard(4320, 8, 1), 20, 1));
await compare('a long transform', (where) =>
  withBackend(
    where,
    async (backend) => (await backend.read([computed(upload(backend, long), fft, spectrumShape(long))]))[0],
  ),
);
const wide = withNoise(testCard(80, 60, 1), 20, 1);
const holes = { ...wide, data: new Uint8Array(4800).map((_, i) => i % 7 > 0) };
await compare(
  'multigrid on several levels',
  async (where) => (await inpaint(wide, { mask: holes, model: 'diffusion', ...where })).image.data,
);

const jpeg = { source: 'file', tables: [Array(64).fill(16)], subsampling: [1, 1], left: 0, top: 0 };
await compare("JPEG's prox", (where) =>
  withBackend(where, async (backend) => {
    const [stored, restored] = [noisy, testCard(20, 14, 1)].map((picture) =>
      upload(backend, toPlanar(picture)),
    );
    return (await backend.read([consistentWith(jpeg, stored, restored, jpeg, [Array(64).fill(0)])]))[0];
  }),
);

const small = { planes: 1, filters: 8, memory: 8, blocks: [2, 1], exits: { fast: 1, balanced: 2, best: 2 } };
const [weights, example] = [
  weightsOver(small, initialWeights(small, random)),
  drawExample([toPlanar(noisy)], 8, random),
];
await compare("the network's gradient", (where) =>
  withBackend(where, (backend) => networkGradient(backend, weights, example)),
);
const bank = bankOf(await priorFor('gaussian'));
await compare("the prior's gradient", (where) =>
  withBackend(where, async (backend) => {
    const lower = REGIMES.gaussian.lower(backend, bank, toPlanar(noisy), 0.0016);
    return (
      await lossGradient(
        backend,
        { ...lower, steps: [{ alpha: 20, beta: 0 }] },
        toPlanar(testCard(20, 14, 1)),
      )
    ).taps;
  }),
);

const lasso = {
  f: leastSquares(
    matrix([
      [1, 2, 3],
      [4, -5, 6],
    ]),
    [1, 2],
  ),
  start: [1, 1, 1],
};
await compare('a matrix', async (where) => (await minimize(lasso, { ...where, iterations: 3 })).x.data);

const texture = device.createTexture({ size: [16, 4], format: 'rgba32float', usage: 6 });
const [frame, byTv] = [withNoise(testCard(16, 4, 4), 20, 1), { model: 'tv', iterations: 5, tolerance: 0 }];
device.queue.writeTexture({ texture }, frame.data, { bytesPerRow: 256 }, [16, 4]);
const [{ image }, buffer, encoder] = [
  await denoise(texture, { ...byTv, device }),
  device.createBuffer({ size: 1024, usage: 9 }),
  device.createCommandEncoder(),
];
encoder.copyTextureToBuffer({ texture: image }, { buffer, bytesPerRow: 256 }, [16, 4]);
device.queue.submit([encoder.finish()]);
await buffer.mapAsync(1);
note(
  'textures',
  new Float32Array(buffer.getMappedRange()),
  (await denoise(frame, { ...byTv, backend: 'reference' })).image.data,
);

// These have no result to compare.
await measurePeaks(0.01, device);

const unused = sources.flatMap(([file, source]) =>
  [...source.matchAll(/@(?:compute|vertex|fragment).*\nfn (\w+)/g)]
    .filter(([, name]) => ![...entries].some(([code, entry]) => entry === name && code.includes(source)))
    .map(([, name]) => `${file} ${name}`),
);
console.log(JSON.stringify({ errors, unused }));
device.destroy();
