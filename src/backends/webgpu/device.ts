import { host } from '#host';
import { Cache } from '../../util/cache.js';
import { LimpidError, messageOf } from '../../util/errors.js';
import { oncePerObject } from '../../util/lazy.js';
import type { Grid } from '../shape.js';
import { type Lease, Warm } from '../warm.js';
import { Buffers } from './buffers.js';
import { COMPUTE_STAGE, FRAGMENT_STAGE } from './flags.js';

export interface AdapterFacts {
  name: string;
  /** A software adapter runs shaders on the processor. Its times say nothing about a GPU's. */
  software: boolean;
}

/** Binding 0 is its launch block: width, height and band as i32, then numbers from byte 16. */
export interface Shader {
  readonly code: string;
  /** What is put in front of the code, such as its constants. */
  readonly prefix?: string;
  readonly entry: string;
  /** The types of bindings 1 and up. */
  readonly bindings: readonly (GPUBufferBindingType | 'texture')[];
}

/** It compiles in the background. Once `settled` has resolved it has either a `handle` or a `failure`. */
export interface Pipeline<Handle = GPUComputePipeline | GPURenderPipeline> {
  readonly layout: GPUBindGroupLayout;
  readonly settled: Promise<void>;
  handle?: Handle;
  failure?: string;
}

/** What one dispatch does: its arithmetic operations, roughly, and the bytes that it reads and writes. */
export interface Work {
  readonly label: string;
  readonly cost: number;
  readonly bytes: number;
}

export interface Stopwatch {
  around(work: Work): GPUComputePassTimestampWrites;
}

/** Rows of 32 make loads coalesce. */
export const GROUP_WIDTH = 32;

/** This is far more than all tasks need. It stops a program that makes formulas without end from filling the memory. */
const MOST_PIPELINES = 4096;
/** With its pipelines, a device takes a second or so to make again. */
const IDLE_MILLISECONDS = 600_000;
const WANTED_FEATURES: readonly GPUFeatureName[] = ['timestamp-query', 'shader-f16'];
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
  /** A workgroup's memory that a shader may take: the default limit, or twice that where the device has it. */
  readonly workgroupBytes: number;
  /** The most operations in one submit: tens of milliseconds on a weak GPU, far from the two seconds that reset a driver. */
  submitCost = 1.5e10;
  /** While a benchmark has set one, each dispatch gets a pass of its own, and is timed. */
  stopwatch: Stopwatch | undefined;
  readonly buffers: Buffers;
  /** Tables that never change, by what they were made from. */
  lasting = new WeakMap<object, Map<string, GPUBuffer>>();
  private readonly modules = new Cache<string, GPUShaderModule>(MOST_PIPELINES);
  private readonly pipelines = new Cache<string, Cache<string, Pipeline>>(MOST_PIPELINES);

  constructor(
    readonly gpu: GPUDevice,
    readonly adapter: AdapterFacts,
    readonly dispose: () => void = () => {},
  ) {
    this.buffers = new Buffers(gpu);
    this.workgroup = {
      width: GROUP_WIDTH,
      height: gpu.limits.maxComputeInvocationsPerWorkgroup < 256 ? 4 : 8,
    };
    this.workgroupBytes = gpu.limits.maxComputeWorkgroupStorageSize >= 2 ** 15 ? 2 ** 15 : 2 ** 14;
    void gpu.lost.then(({ message, reason }) => {
      this.lost = message || reason;
    });
  }

  get healthy(): boolean {
    return this.lost === undefined;
  }

  /** Every shader knows the workgroup's height as GROUP_ROWS. It comes last, so that line numbers hold. */
  private module(code: string, label: string): GPUShaderModule {
    return this.modules.get(code, () =>
      this.gpu.createShaderModule({ label, code: `${code}\nconst GROUP_ROWS = ${this.workgroup.height};` }),
    );
  }

  /** After an error, any buffer that was kept may be invalid. */
  forgetBuffers(): void {
    this.buffers.dropSpare();
    this.lasting = new WeakMap();
  }

  computing(shader: Shader, label: string): Pipeline<GPUComputePipeline> {
    return this.pipeline(shader, label, shader.entry, COMPUTE_STAGE, (layout, module) =>
      this.gpu.createComputePipelineAsync({ label, layout, compute: { module, entryPoint: shader.entry } }),
    );
  }

  /** The shader's entry is its fragment function, and `cover` its vertex function. */
  drawing(shader: Shader, label: string, format: GPUTextureFormat): Pipeline<GPURenderPipeline> {
    return this.pipeline(shader, label, `${shader.entry} ${format}`, FRAGMENT_STAGE, (layout, module) =>
      this.gpu.createRenderPipelineAsync({
        label,
        layout,
        vertex: { module, entryPoint: 'cover' },
        fragment: { module, entryPoint: shader.entry, targets: [{ format }] },
      }),
    );
  }

  private pipeline<Handle extends Pipeline['handle']>(
    { code, prefix = '', bindings }: Shader,
    label: string,
    variant: string,
    visibility: number,
    compile: (layout: GPUPipelineLayout, module: GPUShaderModule) => Promise<Handle>,
  ): Pipeline<Handle> {
    // The code is a key of its own, as joining it to the rest would cost more than a launch does.
    const variants = this.pipelines.get(code, () => new Cache(MOST_PIPELINES));
    const key = variant + prefix;
    return variants.get(key, () => {
      const kinds: Partial<GPUBindGroupLayoutEntry>[] = [
        { buffer: { type: 'uniform', hasDynamicOffset: true } },
        ...bindings.map((type) =>
          type === 'texture'
            ? { texture: { sampleType: 'unfilterable-float' as const } }
            : { buffer: { type } },
        ),
      ];
      const entries = kinds.map((kind, binding) => ({ ...kind, binding, visibility }));
      const layout = this.gpu.createBindGroupLayout({ label, entries });
      const compiling = compile(
        this.gpu.createPipelineLayout({ label, bindGroupLayouts: [layout] }),
        this.module(prefix + code, label),
      );
      const settled = Promise.resolve(compiling).then(
        (handle) => {
          pipeline.handle = handle;
        },
        (error) => {
          pipeline.failure = messageOf(error);
          variants.forget(key);
        },
      );
      const pipeline: Pipeline = { layout, settled };
      return pipeline;
    }) as Pipeline<Handle>;
  }
}

export interface FoundAdapter extends AdapterFacts {
  readonly handle: GPUAdapter;
  /** Dawn shuts down when this is collected, so it is held for as long as a device lives. */
  readonly entryPoint: GPU;
}

export const NO_ADAPTER = 'WebGPU found no adapter';

/** The adapter that WebGPU offers, or the reason why there is none. */
export async function findAdapter(
  powerPreference: GPUPowerPreference = 'high-performance',
): Promise<FoundAdapter | string> {
  try {
    const entryPoint = await host.gpu();
    const handle = await entryPoint.requestAdapter({ powerPreference });
    return handle ? { ...describeAdapter(handle.info), handle, entryPoint } : NO_ADAPTER;
  } catch (error) {
    return messageOf(error);
  }
}

const inUse = new Set<FoundAdapter>();

async function createDevice(adapter: FoundAdapter): Promise<Device> {
  const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupStorageSize } =
    adapter.handle.limits;
  const gpu = await adapter.handle.requestDevice({
    label: 'limpid',
    requiredFeatures: WANTED_FEATURES.filter((feature) => adapter.handle.features.has(feature)),
    requiredLimits: { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupStorageSize },
  });
  const dispose = (): void => {
    cancelExitHook();
    device.buffers.dropSpare();
    gpu.destroy();
    inUse.delete(adapter);
  };
  const cancelExitHook = host.atExit(dispose);
  inUse.add(adapter);
  const device = new Device(gpu, { name: adapter.name, software: adapter.software }, dispose);
  return device;
}

const shared = new Warm<Device>(IDLE_MILLISECONDS);
let queue: Promise<unknown> = Promise.resolve();

export const hasWarmDevice = (): boolean => shared.isReady;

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

const deviceFor = oncePerObject((gpu: GPUDevice) => new Device(gpu, describeAdapter(gpu.adapterInfo)));

/** The caller's device, which is theirs to destroy. */
export function borrowDevice(gpu: GPUDevice): Lease<Device> {
  return { resource: deviceFor(gpu), release: () => {} };
}

export function deviceFailure(cause: string): LimpidError {
  return new LimpidError(
    'backend-failed',
    `WebGPU failed (${messageOf(cause)}); try again, or use the cpu backend`,
  );
}
