import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../util/errors.js';
import type { Host } from './host.js';

const PORT = "const port = require('node:worker_threads').parentPort;";
/** The device files of Linux's GPU drivers: DRM, NVIDIA (Jetson too), WSL, Mali and Adreno. */
const GPU_DEVICE_FILE = /^(dri$|nvidia|nvhost|nvgpu|dxg$|mali|kgsl)/;

async function loadDawn(): Promise<GPU> {
  try {
    return (await import('webgpu')).create([]);
  } catch (cause) {
    throw new Error(`the optional package "webgpu" did not load (${messageOf(cause)})`, { cause });
  }
}

let lacks: boolean | undefined;

function lacksGpuDevice(): boolean {
  if (process.platform !== 'linux' || globalThis.navigator?.gpu) return false;
  try {
    lacks ??= !readdirSync('/dev').some((name) => GPU_DEVICE_FILE.test(name));
  } catch {
    lacks = false;
  }
  return lacks;
}

export const host: Host = {
  threads: availableParallelism(),
  sharesMemory: true,

  spawn(script, onError) {
    // Inherited flags such as --input-type=module would change how the script is read.
    const worker = new Worker(PORT + script, { eval: true, execArgv: [] });
    worker.on('error', onError).on('exit', (code) => onError(`it exited with code ${code}`));
    worker.unref();
    return { post: (message) => worker.postMessage(message), stop: () => void worker.terminate() };
  },

  nextTurn: () => setImmediate(),

  later(action, milliseconds) {
    const timer = setTimeout(action, milliseconds);
    timer.unref?.();
    return () => clearTimeout(timer);
  },

  gpu: async () => globalThis.navigator?.gpu ?? loadDawn(),

  // Dawn takes time to load and prints warnings where it finds no driver, so servers skip it.
  noGpuHardware: () => (lacksGpuDevice() ? 'this machine has no GPU device' : undefined),

  gpuRemedy: 'install your GPU\'s driver (Vulkan on Linux) and, if npm left it out, the package "webgpu"',

  atExit(action) {
    process.once('exit', action);
    return () => void process.off('exit', action);
  },
};
