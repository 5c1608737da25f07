import { Cache } from '../../util/cache.js';
import { LimpidError, messageOf } from '../../util/errors.js';
import { roundUp, total } from '../../util/numbers.js';
import { type BackendFacts, type Field, type GpuCounts, type Launch, SINGLE_EPSILON } from '../backend.js';
import type { Program } from '../formula/instructions.js';
import type { HeavyKernel } from '../heavy.js';
import { type Grid, type Samples, type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Lease } from '../warm.js';
import { type Device, deviceFailure, type Shader } from './device.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { emitShader, SUM_TILE } from './emit.js';
import { prepareHeavy } from './heavy.js';

interface GpuField extends Field {
  readonly buffer: GPUBuffer;
  readonly id: number;
}

/** `GPUBufferUsage` and `GPUMapMode`. Dawn puts no such globals in Node. */
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];
/** The launch blocks of one submit. Their numbers follow a header of four words. */
const BLOCKS_BYTES = 128 * 1024;
const HEADER_WORDS = 4;
/** Operations in one submit: tens of milliseconds on a weak GPU, far from the two seconds that reset a driver. */
const SUBMIT_COST = { hardware: 1e10, software: 5e8 };

const shaders = new Cache<string, Shader>(256);
const byteSize = (shape: Shape): number => 4 * sampleCount(shape);

/** WGSL on a WebGPU device. Launches are recorded and go out many to a submit. */
export class WebGpuBackend implements Dispatcher {
  readonly name = 'webgpu';
  readonly remote = true;
  readonly epsilon = SINGLE_EPSILON;
  readonly device: Device;
  private readonly gpu: GPUDevice;
  private readonly counts: GpuCounts = { dispatches: 0, submits: 0, readbacks: 0, bytes: 0 };
  private readonly buffers: GPUBuffer[] = [];
  /** Reused buffers that the next submit must first set to zero. */
  private stale: GPUBuffer[] = [];
  private failed = false;
  private errors: Promise<GPUError | null>[] = [];
  private readonly blocks: GPUBuffer;
  private readonly blockFloats = new Float32Array(BLOCKS_BYTES / 4);
  private readonly blockIntegers = new Int32Array(this.blockFloats.buffer);
  private blocksEnd = 0;
  private recorded: ((pass: GPUComputePassEncoder) => void)[] = [];
  private cost = 0;
  private staging: GPUBuffer | undefined;
  private previousFlush: Promise<unknown> | undefined;

  constructor(
    private readonly lease: Lease<Device>,
    private readonly signal?: AbortSignal,
  ) {
    this.device = lease.resource;
    this.gpu = this.device.gpu;
    this.blocks = this.buffer('launch blocks', BLOCKS_BYTES, UNIFORM | COPY_DST);
  }

  get saturated(): boolean {
    const budget = SUBMIT_COST[this.device.adapter.software ? 'software' : 'hardware'];
    return this.cost > budget || this.blocksEnd > BLOCKS_BYTES * 0.75;
  }

  allocate({ width, height, planes }: Shape, samples?: Samples): GpuField {
    const size = roundUp(byteSize({ width, height, planes }), 16);
    const limit = Math.min(this.gpu.limits.maxStorageBufferBindingSize, this.gpu.limits.maxBufferSize);
    if (size > limit)
      throw tooLarge(`a buffer of ${Math.ceil(size / 2 ** 20)} MiB`, `${Math.floor(limit / 2 ** 20)} MiB`);
    const usage = STORAGE | COPY_SRC | COPY_DST | (width * height === 1 ? UNIFORM : 0);
    const buffer = this.buffer(`field ${width}x${height}x${planes}`, size, usage, !samples);
    if (samples) {
      const floats = samples instanceof Float32Array ? samples : new Float32Array(samples);
      this.watched(() => this.gpu.queue.writeBuffer(buffer, 0, floats as Float32Array<ArrayBuffer>));
    }
    return { backend: this, width, height, planes, buffer, id: this.buffers.length };
  }

  async read(fields: readonly Field[]): Promise<Samples[]> {
    const sizes = fields.map(byteSize);
    const [offsets, bytes] = [sizes.map((_, i) => total(sizes.slice(0, i))), total(sizes)];
    if (!this.staging || this.staging.size < bytes)
      this.staging = this.buffer('readback', bytes, MAP_READ | COPY_DST);
    const { staging } = this;
    this.submit((encoder) => {
      for (const [i, field] of fields.entries()) {
        encoder.copyBufferToBuffer((field as GpuField).buffer, 0, staging, offsets[i], sizes[i]);
      }
    });
    this.counts.readbacks++;
    await this.settle(this.watched(() => staging.mapAsync(MAP_READ, 0, bytes)));
    const mapped = staging.getMappedRange(0, bytes);
    const samples = sizes.map((size, i) => new Float32Array(mapped, offsets[i], size / 4).slice());
    staging.unmap();
    return samples;
  }

  compile(program: Program, grid: Grid, label: string): Launch {
    const { width, height } = tilesOver(grid, program.sums.length > 0 ? SUM_TILE : this.device.workgroup);
    const cost = grid.width * grid.height * program.instructions.length;
    const { numberCount } = program;
    const planesRead = new Set(
      program.instructions.flatMap((step) => (step.op === 'load' ? [`${step.slot} ${step.plane}`] : [])),
    );
    return this.launcher({
      shader: shaders.get(program.key, () => emitShader(program)),
      bytes: 4 * grid.width * grid.height * (planesRead.size + program.stores.length),
      label,
      grid,
      groups: [width, height],
      numberCount,
      cost,
    });
  }

  prepare(kernel: HeavyKernel, from: Shape, into: Shape): Launch {
    return prepareHeavy(this, kernel, from, into);
  }

  /** A dispatch's launches. Each set of fields gets its bind group once; numbers travel by dynamic offset. */
  launcher({ shader, texture, label, grid, groups, numberCount, cost, bytes }: Dispatch): Launch {
    const { maxComputeWorkgroupsPerDimension: most, minUniformBufferOffsetAlignment } = this.gpu.limits;
    const longest = Math.max(groups[0], groups[1]);
    if (longest > most) throw tooLarge(`${longest} workgroups along one side`, String(most));
    const { pipeline, layout } = this.watched(() => this.device.pipeline(shader, label));
    const size = 4 * (HEADER_WORDS + roundUp(Math.max(1, numberCount), 4));
    const bindGroups = new Cache<string, GPUBindGroup>();
    const bind = (fields: readonly GpuField[]): GPUBindGroup => {
      const views = texture ? [this.watched(() => texture.createView())] : [];
      const resources = [
        { buffer: this.blocks, size },
        ...views,
        ...fields.map(({ buffer }) => ({ buffer })),
      ];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      return this.watched(() => this.gpu.createBindGroup({ label, layout, entries }));
    };
    return (fields, numbers) => {
      const own = fields as readonly GpuField[];
      const bindGroup = bindGroups.get(own.map(({ id }) => id).join(), () => bind(own));
      if (this.blocksEnd + size > BLOCKS_BYTES) this.submit();
      const offset = this.blocksEnd;
      this.blockIntegers.set([grid.width, grid.height], offset / 4);
      this.blockFloats.set(numbers, offset / 4 + HEADER_WORDS);
      this.blocksEnd += roundUp(size, minUniformBufferOffsetAlignment);
      this.recorded.push((pass) => {
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindGroup, [offset]);
        pass.dispatchWorkgroups(groups[0], groups[1], groups[2] ?? 1);
      });
      this.cost += cost;
      this.counts.dispatches++;
      this.counts.bytes += bytes ?? total(fields.map(byteSize));
    };
  }

  partialGrid(grid: Grid): Grid {
    return tilesOver(grid, SUM_TILE);
  }

  /** Waits for the flush before this one, so the device always has work queued. */
  async flush(): Promise<void> {
    const previous = this.previousFlush;
    this.submit();
    // A failure here shows again, with its cause, at the next read.
    this.previousFlush = this.gpu.queue.onSubmittedWorkDone().catch(() => {});
    await previous;
    this.checkAlive();
  }

  facts(): BackendFacts {
    return { adapter: { ...this.device.adapter }, gpu: { ...this.counts } };
  }

  /** Only a job that ended well leaves its buffers for the next. */
  close(): void {
    const buffers = this.buffers.splice(0);
    if (this.errors.length === 0 && !this.failed && !this.signal?.aborted) this.device.spare.keep(buffers);
    else for (const buffer of buffers) buffer.destroy();
    this.lease.release();
  }

  /** Throws the first error so far. It does not wait for the work itself. */
  checked(): Promise<void> {
    return this.settle(Promise.resolve());
  }

  bufferOf(field: Field): GPUBuffer {
    return (field as GpuField).buffer;
  }

  /** A buffer that lives until `close`. */
  buffer(label: string, size: number, usage: number, zeroed: boolean = false): GPUBuffer {
    const spare = this.device.spare.take(size, usage);
    if (spare && zeroed) this.stale.push(spare);
    const buffer = spare ?? this.watched(() => this.gpu.createBuffer({ label, size, usage }));
    this.buffers.push(buffer);
    return buffer;
  }

  /** Sends the recorded launches, and then whatever `more` encodes. */
  submit(more?: (encoder: GPUCommandEncoder) => void): void {
    this.watched(() => {
      const encoder = this.gpu.createCommandEncoder();
      for (const buffer of this.stale.splice(0)) encoder.clearBuffer(buffer);
      if (this.recorded.length > 0) {
        this.gpu.queue.writeBuffer(this.blocks, 0, this.blockFloats, 0, this.blocksEnd / 4);
        const pass = encoder.beginComputePass();
        for (const dispatch of this.recorded) dispatch(pass);
        pass.end();
      }
      more?.(encoder);
      this.gpu.queue.submit([encoder.finish()]);
    });
    [this.recorded, this.blocksEnd, this.cost] = [[], 0, 0];
    this.counts.submits++;
  }

  /** WebGPU reports errors late and carries on with zeros. Scopes never span an await, as jobs share the device. */
  private watched<Result>(action: () => Result): Result {
    const filters: GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];
    for (const filter of filters) this.gpu.pushErrorScope(filter);
    try {
      return action();
    } finally {
      for (const _ of filters) this.errors.push(this.gpu.popErrorScope().catch(() => null));
    }
  }

  /** Waits for a mapping, and throws the first error since the last one, which is the cause of any others. */
  private async settle(mapping: Promise<unknown>): Promise<void> {
    const refusal = mapping.then(() => undefined, messageOf);
    const errors = await Promise.all(this.errors.splice(0));
    const cause = errors.find(Boolean)?.message ?? (await refusal);
    this.failed ||= cause !== undefined;
    this.checkAlive();
    if (cause !== undefined) throw deviceFailure(cause);
  }

  private checkAlive(): void {
    if (this.device.lost !== undefined) throw deviceFailure(`the device was lost: ${this.device.lost}`);
  }
}

function tooLarge(need: string, limit: string): LimpidError {
  return new LimpidError(
    'too-large',
    `The work needs ${need} and this GPU allows ${limit}; use the cpu backend`,
  );
}
