// Denoises the pictures of a JSON file on a device with shader-f16, and prints each result with whether every layer
// used half floats. test/backends/deno.test.js bundles it for Deno.
import { readFileSync } from 'node:fs';
import { denoise } from '../../src/index.js';

const adapter = await navigator.gpu.requestAdapter();
const device = await adapter.requestDevice({ requiredFeatures: ['shader-f16'] });
// With this a software adapter gets the workgroups and the registers that a GPU would.
if (process.argv[3] === 'hardware')
  Object.defineProperty(device, 'adapterInfo', { value: { description: 'taken for hardware' } });
const codes = new WeakMap();
const used = new Set();
function watch(owner, name, note) {
  const original = owner[name];
  owner[name] = function (given) {
    const result = original.call(this, given);
    note(given, result);
    return result;
  };
}
watch(device, 'createShaderModule', ({ code }, module) => codes.set(module, code));
watch(device, 'createComputePipelineAsync', ({ compute }, made) =>
  made.then((pipeline) => codes.set(pipeline, codes.get(compute.module))),
);
watch(GPUComputePassEncoder.prototype, 'setPipeline', (pipeline) => used.add(codes.get(pipeline)));

const results = [];
for (const [picture, options] of JSON.parse(readFileSync(process.argv[2], 'utf8'))) {
  used.clear();
  const { image } = await denoise(
    { ...picture, data: Float32Array.from(picture.data) },
    { ...options, device },
  );
  const layers = [...used].filter((code) => code.includes('alias Real'));
  results.push({
    data: [...image.data],
    isHalf: layers.length > 0 && layers.every((code) => code.startsWith('enable f16')),
  });
}
console.log(JSON.stringify(results));
device.destroy();
// Deno crashes if the adapter is collected while its device is in use.
void adapter.info;
