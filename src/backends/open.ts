import { host } from '#host';
import { LimpidError } from '../util/errors.js';
import { lazily } from '../util/lazy.js';
import { objectWith, oneOf, type Rule, wholeNumber } from '../util/rules.js';
import type { Backend, BackendName } from './backend.js';
import { borrowDevice, hasWarmDevice, leaseDevice } from './webgpu/device.js';

// Only TypeScript's newer DOM libraries know WebGPU, and they clash with @webgpu/types. These merge with either,
// and stand in where a user has neither.
declare global {
  interface GPUDevice {
    destroy(): undefined;
  }
  interface GPUTexture {
    readonly mipLevelCount: number;
  }
  interface GPUCanvasContext {
    unconfigure(): undefined;
  }
}

export interface BackendOptions {
  /** `auto`, the default, takes a hardware GPU for work that repays its start, and else `cpu`. A software adapter serves only `webgpu`. */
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

const cpu = lazily(() => import('./cpu/backend.js'));
const reference = lazily(() => import('./reference/backend.js'));
const webgpu = lazily(() => import('./webgpu/backend.js'));

const NAMED = 'it was asked for';

/** The seconds that it takes to make a device and compile its shaders. */
const GPU_START = 0.5;
/** The seconds that a round trip to a device that is ready takes. */
const GPU_TRIP = 0.03;

function reasonToPreferCpu(coreSeconds: number, threads: number = host.threads): string | undefined {
  const isQuicker = coreSeconds / Math.min(threads, host.threads) < (hasWarmDevice() ? GPU_TRIP : GPU_START);
  return isQuicker ? "the picture is too small to repay a GPU's start" : undefined;
}

/** `coreSeconds` is roughly how long the work would take on one core. */
export async function openBackend(
  { backend = 'auto', threads, device, signal }: BackendOptions & { signal?: AbortSignal },
  coreSeconds: number = Number.POSITIVE_INFINITY,
): Promise<Chosen> {
  if (backend === 'reference') return { backend: new (await reference()).ReferenceBackend(), reason: NAMED };
  if (backend === 'cpu') return { backend: new (await cpu()).CpuBackend(threads, signal), reason: NAMED };
  if (device)
    return {
      backend: new (await webgpu()).WebGpuBackend(borrowDevice(device), signal),
      reason: 'a device was given',
    };
  const automatic = backend === 'auto';
  const lease =
    (automatic && (host.reasonToAvoidGpu() ?? reasonToPreferCpu(coreSeconds, threads))) ||
    (await leaseDevice(automatic));
  if (typeof lease !== 'string') {
    return {
      backend: new (await webgpu()).WebGpuBackend(lease, signal),
      reason: automatic ? 'a hardware adapter was found' : NAMED,
    };
  }
  if (automatic) return { backend: new (await cpu()).CpuBackend(threads, signal), reason: lease };
  throw new LimpidError(
    'backend-unavailable',
    `The webgpu backend is not available: ${lease}; ${host.gpuRemedy}, or use the cpu backend`,
  );
}

/** Why the GPU failed, if that is what happened and the caller did not insist on it. */
export function reasonToFallBack(
  error: unknown,
  used: BackendName,
  asked: BackendOptions['backend'],
): string | undefined {
  const isGpuFault = error instanceof LimpidError && ['too-large', 'backend-failed'].includes(error.code);
  return isGpuFault && used === 'webgpu' && asked !== 'webgpu'
    ? error.message.replace(/; [^;]*$/, '')
    : undefined;
}

/** Runs a job on the backend that the options choose, and frees everything afterwards. Unless `webgpu` was named, a job that fails on the GPU is run again on `cpu`. */
export async function withBackend<Result>(
  options: BackendOptions & { signal?: AbortSignal },
  job: (backend: Backend, reason: string, fallback?: true) => Promise<Result>,
  coreSeconds?: number,
): Promise<Result> {
  const { backend, reason } = await openBackend(options, coreSeconds);
  let cause: string | undefined;
  try {
    return await job(backend, reason);
  } catch (error) {
    cause = reasonToFallBack(error, backend.name, options.backend);
    if (cause === undefined) throw error;
  } finally {
    backend.close();
  }
  return withBackend({ ...options, backend: 'cpu' }, (backend) => job(backend, cause, true));
}
