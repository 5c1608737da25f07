import { host } from '#host';
import { Cache } from '../../util/cache.js';
import { LimpidError, messageOf } from '../../util/errors.js';
import type { Grid } from '../shape.js';
import { type Lease, Warm } from '../warm.js';
import { SpareBuffers } from './buffers.js';

export interface AdapterFacts {
  name: string;
  /** A software adapter runs shaders on the processor. Its times say nothing about a GPU's. */
  software: boolean;
}

/** A compute shader. Binding 0 is its launch block: width and height as i32, then numbers from byte 16. */
export interface Shader {
  readonly code: string;
  readonly entry: string;
  /** The types of bindings 1 and up. */
  readonly bindings: readonly (GPUBufferBindingType | 'texture')[];
}

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** Rows of 32 make loads coalesce. */
export const GROUP_WIDTH = 32;
/** `GPUShaderStage.COMPUTE`. Dawn puts no such globals in Node. */
const COMPUTE_STAGE = 4;
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|basic render|\bwarp\b/i;

function describeAdapter(info: GPUAdapterInfo | undefined): AdapterFacts {
  const name = info?.description || [info?.vendor, info?.architecture].join(' ').trim() || 'unnamed adapter';
  return {
    name,
    software: Boolean(info?.isFallbackAdapter) || SOFTWARE.test(`${name} ${info?.architecture}`),
  };
}

/** A GPUDevice with the pipelines compiled for it. */
export class Device {
  /** Why the device stopped working, once it has. */
  lost: string | undefined;
  /** The usual workgroup. A device in compatibility mode allows half as many invocations. */
  readonly workgroup: Grid;
  readonly spare = new SpareBuffers();
  readonly drawings = new Cache<string, GPURenderPipeline>();
  private readonly modules = new Cache<string, GPUShaderModule>(256);
  private readonly pipelines = new Cache<string, Pipeline>(256);

  constructor(
    readonly gpu: GPUDevice,
    readonly adapter: AdapterFacts,
    readonly dispose: () => void = () => {},
  ) {
    this.workgroup = {
      width: GROUP_WIDTH,
      height: gpu.limits.maxComputeInvocationsPerWorkgroup < 256 ? 4 : 8,
    };
    void gpu.lost.then(({ message, reason }) => {
      this.lost = message || reason;
    });
  }

  get healthy(): boolean {
    return this.lost === undefined;
  }

  /** Every shader knows the workgroup's height as GROUP_ROWS. It comes last, so that line numbers hold. */
  module(code: string, label: string): GPUShaderModule {
    return this.modules.get(code, () =>
      this.gpu.createShaderModule({ label, code: `${code}\nconst GROUP_ROWS = ${this.workgroup.height};` }),
    );
  }

  pipeline({ code, entry, bindings }: Shader, label: string): Pipeline {
    return this.pipelines.get(entry + code, () => {
      const kinds: Partial<GPUBindGroupLayoutEntry>[] = [
        { buffer: { type: 'uniform', hasDynamicOffset: true } },
        ...bindings.map((type) =>
          type === 'texture'
            ? { texture: { sampleType: 'unfilterable-float' as const } }
            : { buffer: { type } },
        ),
      ];
      const entries = kinds.map((kind, binding) => ({ ...kind, binding, visibility: COMPUTE_STAGE }));
      const layout = this.gpu.createBindGroupLayout({ label, entries });
      const pipeline = this.gpu.createComputePipeline({
        label,
        layout: this.gpu.createPipelineLayout({ label, bindGroupLayouts: [layout] }),
        compute: { module: this.module(code, label), entryPoint: entry },
      });
      return { pipeline, layout };
    });
  }
}

export interface FoundAdapter extends AdapterFacts {
  readonly handle: GPUAdapter;
  /** Dawn shuts down when this is collected, so it is held for as long as a device lives. */
  readonly entryPoint: GPU;
}

/** The adapter that WebGPU offers, or the reason why there is none. */
export async function findAdapter(
  powerPreference: GPUPowerPreference = 'high-performance',
): Promise<FoundAdapter | string> {
  try {
    const entryPoint = await host.gpu();
    const handle = await entryPoint.requestAdapter({ powerPreference });
    return handle ? { ...describeAdapter(handle.info), handle, entryPoint } : 'WebGPU found no adapter';
  } catch (error) {
    return messageOf(error);
  }
}

const inUse = new Set<FoundAdapter>();

async function createDevice(adapter: FoundAdapter): Promise<Device> {
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.handle.limits;
  const gpu = await adapter.handle.requestDevice({
    label: 'limpid',
    requiredLimits: { maxBufferSize, maxStorageBufferBindingSize },
  });
  const dispose = (): void => {
    cancelExitHook();
    device.spare.drop();
    gpu.destroy();
    inUse.delete(adapter);
  };
  const cancelExitHook = host.atExit(dispose);
  inUse.add(adapter);
  const device = new Device(gpu, { name: adapter.name, software: adapter.software }, dispose);
  return device;
}

const shared = new Warm<Device>();
let queue: Promise<unknown> = Promise.resolve();

/** The process's own device, or the reason why none can be had. */
export function leaseDevice(hardwareOnly: boolean): Promise<Lease<Device> | string> {
  const refusal = ({ name, software }: AdapterFacts): string | undefined =>
    hardwareOnly && software ? `the only adapter, ${name}, is software` : undefined;
  const acquire = async (): Promise<Lease<Device> | string> => {
    const lease = shared.reuse();
    if (lease) {
      const reason = refusal(lease.resource.adapter);
      if (reason) lease.release();
      return reason ?? lease;
    }
    const adapter = await findAdapter();
    if (typeof adapter === 'string') return adapter;
    return refusal(adapter) ?? shared.share(await createDevice(adapter));
  };
  // In turn, so that calls which start together share one device.
  const result = queue.then(acquire).catch(messageOf);
  queue = result;
  return result;
}

const borrowed = new WeakMap<GPUDevice, Device>();

/** The caller's device, which is theirs to destroy. */
export function borrowDevice(gpu: GPUDevice): Lease<Device> {
  const resource = borrowed.get(gpu) ?? new Device(gpu, describeAdapter(gpu.adapterInfo));
  borrowed.set(gpu, resource);
  return { resource, release: () => {} };
}

export function deviceFailure(cause: string): LimpidError {
  return new LimpidError(
    'backend-failed',
    `WebGPU failed (${messageOf(cause)}); try again, or use the cpu backend`,
  );
}
