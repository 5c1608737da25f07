// Loaded before the command, this gives it a WebGPU whose compiler gets logarithms and a constant of the transform wrong.
import { create } from 'webgpu';

const gpu = create([]);

const miscompiled = (code) => code.replace('0.8660254', '0.8').replace(/\blog\(/g, 'log2(');

function faultyDevice(device) {
  const createShaderModule = device.createShaderModule.bind(device);
  device.createShaderModule = (options) =>
    createShaderModule({ ...options, code: miscompiled(options.code) });
  return device;
}

async function requestAdapter(options) {
  const adapter = await gpu.requestAdapter(options);
  const requestDevice = adapter.requestDevice.bind(adapter);
  adapter.requestDevice = (wanted) => requestDevice(wanted).then(faultyDevice);
  return adapter;
}

Object.defineProperty(globalThis, 'navigator', { value: { gpu: { requestAdapter } } });
