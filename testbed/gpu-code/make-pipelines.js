// Makes the compute pipelines of a JSON file, in Node or in Deno, and prints a heading before what the driver says of each.
import { readFileSync, writeSync } from 'node:fs';
import process from 'node:process';

const { heading, sources } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const gpu = globalThis.Deno ? navigator.gpu : (await import('webgpu')).create([]);
const adapter = await gpu.requestAdapter();
const device = await adapter.requestDevice({
  requiredFeatures: ['shader-f16'],
  requiredLimits: { maxComputeWorkgroupStorageSize: adapter.limits.maxComputeWorkgroupStorageSize },
});
for (const { label, code, entryPoint, entries } of sources) {
  writeSync(2, heading);
  device.pushErrorScope('validation');
  device.createComputePipeline({
    layout: device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] }),
    compute: { module: device.createShaderModule({ code }), entryPoint },
  });
  const error = await device.popErrorScope();
  if (error) throw new Error(`${label} does not compile: ${error.message}`);
}
writeSync(2, heading);
device.destroy();
// Dawn shuts down when its entry point is collected.
void gpu.wgslLanguageFeatures;
