// A GPUDevice that does no work, and counts what it is asked for. Those counts are the same on any hardware.

/** All that it takes to compile a compute pipeline again on another device. */
export interface PipelineSource {
  readonly label: string;
  readonly code: string;
  readonly entryPoint: string;
  readonly entries: GPUBindGroupLayoutEntry[];
}

export interface Tally {
  buffers: number;
  textures: number;
  /** Compiled in the background, and compiled while the caller waits. */
  pipelines: string[];
  blockingPipelines: number;
  /** In order, with the number of workgroups. */
  dispatches: { source: PipelineSource; workgroups: number }[];
  /** Bytes written to the device, and mapped from it. */
  sent: number;
  fetched: number;
  /** Mappings, and waits for the queue to empty. */
  waits: number;
  /** The bytes of the buffers that exist, and the most there have been. */
  held: number;
  mostHeld: number;
  /** In order: each upload of over a megabyte, each submit, and the end of each wait. */
  events: ('upload' | 'submit' | 'waited')[];
}

const DEFAULT_LIMITS = {
  maxStorageBufferBindingSize: 2 ** 27,
  maxBufferSize: 2 ** 28,
  maxComputeWorkgroupsPerDimension: 65535,
  minUniformBufferOffsetAlignment: 256,
};

const nothing = (): void => {};
const ignoring = (...names: string[]): object => Object.fromEntries(names.map((name) => [name, nothing]));

export function idleDevice(
  limits: Partial<typeof DEFAULT_LIMITS> = {},
  features: readonly GPUFeatureName[] = [],
): { device: GPUDevice; tally: Tally } {
  const counts = {
    buffers: 0,
    textures: 0,
    blockingPipelines: 0,
    sent: 0,
    fetched: 0,
    waits: 0,
    held: 0,
    mostHeld: 0,
  };
  const tally: Tally = { ...counts, pipelines: [], dispatches: [], events: [] };
  let mapped = new ArrayBuffer(0);
  async function wait(): Promise<void> {
    tally.waits++;
    await new Promise((resolve) => setTimeout(resolve));
    tally.events.push('waited');
  }
  const compile = async ({
    label,
    layout,
    compute,
    fragment,
  }: GPUPipelineDescriptorBase & {
    compute?: GPUProgrammableStage;
    fragment?: GPUFragmentState;
  }) => {
    const { entryPoint, module } = (compute ?? fragment) as GPUProgrammableStage;
    tally.pipelines.push(`${entryPoint}${module}`);
    return { label, code: module, entryPoint, entries: layout };
  };
  let source: PipelineSource;
  const pass = {
    ...ignoring('setBindGroup', 'setScissorRect', 'draw', 'end'),
    setPipeline(pipeline: PipelineSource) {
      source = pipeline;
    },
    dispatchWorkgroups: (x: number, y = 1, z = 1) => tally.dispatches.push({ source, workgroups: x * y * z }),
  };
  const encoder = {
    ...ignoring('clearBuffer', 'copyBufferToBuffer', 'finish'),
    beginComputePass: () => pass,
    beginRenderPass: () => pass,
  };
  const device = {
    ...ignoring('pushErrorScope', 'destroy'),
    limits: { ...DEFAULT_LIMITS, ...limits },
    features: new Set(features),
    lost: new Promise(nothing),
    adapterInfo: { description: 'idle' },
    queue: {
      writeBuffer(_: GPUBuffer, __: number, data: Uint8Array, start = 0, count = data.length - start) {
        tally.sent += count * data.BYTES_PER_ELEMENT;
        if (count * data.BYTES_PER_ELEMENT > 2 ** 20) tally.events.push('upload');
      },
      submit: () => void tally.events.push('submit'),
      onSubmittedWorkDone: wait,
    },
    popErrorScope: async () => null,
    createBuffer(description: GPUBufferDescriptor) {
      tally.buffers++;
      tally.held += description.size;
      tally.mostHeld = Math.max(tally.mostHeld, tally.held);
      return {
        ...description,
        mapAsync: wait,
        getMappedRange(_: number, size: number) {
          tally.fetched += size;
          if (mapped.byteLength < size) mapped = new ArrayBuffer(size);
          return mapped;
        },
        unmap: nothing,
        destroy() {
          tally.held -= description.size;
        },
      };
    },
    createTexture({ size, ...description }: GPUTextureDescriptor) {
      tally.textures++;
      const [width, height] = size as number[];
      const flat = { dimension: '2d', depthOrArrayLayers: 1, sampleCount: 1 };
      return { ...description, ...flat, width, height, ...ignoring('createView', 'destroy') };
    },
    createShaderModule: ({ code }: GPUShaderModuleDescriptor) => code,
    createComputePipeline: () => ({ index: tally.blockingPipelines++ }),
    createComputePipelineAsync: compile,
    createRenderPipelineAsync: compile,
    createBindGroupLayout: ({ entries }: GPUBindGroupLayoutDescriptor) => entries,
    createPipelineLayout: ({ bindGroupLayouts: [entries] }: { bindGroupLayouts: unknown[] }) => entries,
    createBindGroup: () => ({}),
    createCommandEncoder: () => encoder,
  };
  return { device: device as unknown as GPUDevice, tally };
}
