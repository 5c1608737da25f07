import { Buffer } from 'node:buffer';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { isMainThread, Worker } from 'node:worker_threads';
import { attempt } from '../../util/attempt.js';
import { messageOf } from '../../util/errors.js';
import { once } from '../../util/lazy.js';
import type { Host } from './host.js';
import { coreQuota } from './quota.js';

const PORT = "const port = require('node:worker_threads').parentPort;";
/** The device files of Linux's GPU drivers: DRM, NVIDIA (Jetson too), WSL, Mali and Adreno. */
const GPU_DEVICE_FILE = /^(dri$|nvidia|nvhost|nvgpu|dxg$|mali|kgsl)/;

/** Without these, Dawn hides half floats on Linux with NVIDIA, and rounds timestamps to 65.5 µs. */
const DAWN_TOGGLES = [
  'enable-dawn-features=vulkan_enable_f16_on_nvidia',
  'disable-dawn-features=timestamp_quantization',
];

async function loadDawn(): Promise<GPU> {
  try {
    // The package is optional and holds native code, so bundlers are told to leave it for Node to load.
    return (await import(/* webpackIgnore: true */ 'webgpu')).create(DAWN_TOGGLES);
  } catch (cause) {
    throw new Error(`the optional package "webgpu" did not load (${messageOf(cause)})`, { cause });
  }
}

const lacksGpuDevice = once((): boolean => {
  try {
    return process.platform === 'linux' && !readdirSync('/dev').some((name) => GPU_DEVICE_FILE.test(name));
  } catch {
    return false;
  }
});

const textOrNothing = (path: string): string => attempt(() => readFileSync(path, 'utf8')) ?? '';

// Deno counts the quota itself, and would ask for permission to read these files.
const hasQuotaFiles = process.platform === 'linux' && !process.versions.deno;

export const host: Host = {
  threads: Math.min(
    availableParallelism(),
    hasQuotaFiles ? coreQuota(textOrNothing) : Number.POSITIVE_INFINITY,
  ),
  sharesMemory: true,

  spawn(script, onError) {
    // Inherited flags such as --input-type=module would change how the script is read.
    const worker = new Worker(PORT + script, { eval: true, execArgv: [] });
    let started = true;
    worker.on('error', (error: NodeJS.ErrnoException) => {
      started = error?.code !== 'ERR_WORKER_INIT_FAILED';
      onError(error, started);
    });
    worker.on('exit', (code) => onError(`it exited with code ${code}`, started));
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

  reasonToAvoidGpu() {
    if (globalThis.navigator?.gpu) return undefined;
    if (!isMainThread)
      return 'this is a worker thread, and ending one while Dawn works would abort the process';
    // Dawn takes time to load and prints warnings where it finds no driver, so servers skip it.
    return lacksGpuDevice() ? 'this machine has no GPU device' : undefined;
  },

  gpuRemedy: 'install your GPU\'s driver (Vulkan on Linux) and, if npm left it out, the package "webgpu"',

  fromBase64: (text) => Buffer.from(text, 'base64'),

  atExit(action) {
    process.once('exit', action);
    return () => void process.off('exit', action);
  },
};
