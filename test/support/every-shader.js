// Runs the checks of `limpid bench --check` on this runtime's WebGPU, and prints them with what they left out of shaders/.
// test/backends/deno.test.js bundles it for Deno, whose WGSL compiler is not Dawn's.
import { readdirSync, readFileSync } from 'node:fs';
import { checkKernels } from '../../src/tasks/bench/check/index.js';
import { measurePeaks } from '../../src/tasks/bench/roofline.js';

const device = await (await navigator.gpu.requestAdapter()).requestDevice();
const entries = new Set();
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

const agreements = await checkKernels(device);
// These have no result to compare.
await measurePeaks(0.01, device);

const sources = readdirSync('shaders').map((name) => [
  name,
  readFileSync(`shaders/${name}`, 'utf8').replace(/ *\/\/.*/g, ''),
]);
const unusedEntries = sources.flatMap(([file, source]) =>
  [...source.matchAll(/@(?:compute|vertex|fragment).*\nfn (\w+).*/g)]
    .filter(([head, name]) => ![...entries].some(([code, entry]) => entry === name && code.includes(head)))
    .map(([, name]) => `${file} ${name}`),
);
// The other files are pipelines of their own, or are part of every sweep with a sum.
const unusedFormulas = sources
  .filter(([, source]) => !/@compute|vec2i|var<workgroup>/.test(source))
  .map(([file]) => file)
  .filter((file) => !agreements.some(({ name }) => name.startsWith(file)));
console.log(JSON.stringify({ agreements, unused: [...unusedEntries, ...unusedFormulas] }));
device.destroy();
