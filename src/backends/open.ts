import { host } from '#host';
import { LimpidError } from '../util/errors.js';
import { objectWith, oneOf, type Rule, wholeNumber } from '../util/rules.js';
import type { Backend, BackendName } from './backend.js';
import { CpuBackend } from './cpu/backend.js';
import { ReferenceBackend } from './reference/backend.js';
import { WebGpuBackend } from './webgpu/backend.js';
import { borrowDevice, leaseDevice } from './webgpu/device.js';

// Only TypeScript's newer DOM libraries know WebGPU, and they clash with @webgpu/types. These merge with either,
// and stand in where a user has neither.
declare global {
  interface GPUDevice {
    destroy(): undefined;
  }
  interface GPUTexture {
    readonly mipLevelCount: number;
  }
}

export interface BackendOptions {
  /** `auto`, the default, takes a hardware GPU and else `cpu`. A software adapter serves only `webgpu`. */
  backend?: BackendName | 'auto';
  /** How many threads `cpu` may use; all cores by default, and never more. Results do not depend on it. */
  threads?: number;
  /** A device of your own to run on. Limpid never destroys it. */
  device?: GPUDevice;
}

export const BACKEND_RULES = {
  backend: oneOf(['auto', 'webgpu', 'cpu', 'reference']),
  threads: wholeNumber(1, 256),
  device: objectWith('createComputePipeline', 'a GPUDevice'),
} satisfies Record<keyof BackendOptions, Rule>;

export interface Chosen {
  readonly backend: Backend;
  /** Why this backend. */
  readonly reason: string;
}

const NAMED = 'it was asked for';

export async function openBackend({
  backend = 'auto',
  threads,
  device,
  signal,
}: BackendOptions & { signal?: AbortSignal }): Promise<Chosen> {
  if (backend === 'reference') return { backend: new ReferenceBackend(), reason: NAMED };
  if (backend === 'cpu') return { backend: new CpuBackend(threads, signal), reason: NAMED };
  if (device)
    return { backend: new WebGpuBackend(borrowDevice(device), signal), reason: 'a device was given' };
  const automatic = backend === 'auto';
  const lease = (automatic && host.reasonToAvoidGpu()) || (await leaseDevice(automatic));
  if (typeof lease !== 'string') {
    return {
      backend: new WebGpuBackend(lease, signal),
      reason: automatic ? 'a hardware adapter was found' : NAMED,
    };
  }
  if (automatic) return { backend: new CpuBackend(threads, signal), reason: lease };
  throw new LimpidError(
    'backend-unavailable',
    `The webgpu backend is not available: ${lease}; ${host.gpuRemedy}, or use the cpu backend`,
  );
}

/** Runs a job on the backend that the options choose, and frees everything afterwards. Unless `webgpu` was named, a job that fails on the GPU is run again on `cpu`. */
export async function withBackend<Result>(
  options: BackendOptions & { signal?: AbortSignal },
  job: (backend: Backend, reason: string, fallback?: true) => Promise<Result>,
): Promise<Result> {
  const { backend, reason } = await openBackend(options);
  let cause: string;
  try {
    return await job(backend, reason);
  } catch (error) {
    const failedOnGpu =
      error instanceof LimpidError &&
      backend.name === 'webgpu' &&
      ['too-large', 'backend-failed'].includes(error.code);
    if (!failedOnGpu || options.backend === 'webgpu') throw error;
    cause = error.message.replace(/; [^;]*$/, '');
  } finally {
    backend.close();
  }
  return withBackend({ ...options, backend: 'cpu' }, (cpu) => job(cpu, cause, true));
}
