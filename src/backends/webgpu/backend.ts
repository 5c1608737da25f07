import { Cache } from '../../util/cache.js';
import { LimpidError } from '../../util/errors.js';
import { clamp, roundUp, total } from '../../util/numbers.js';
import {
  type Backend,
  type BackendFacts,
  type Field,
  type GpuCounts,
  HOST_ROOM,
  type Launch,
  SINGLE_EPSILON,
  type Transformed,
} from '../backend.js';
import type { Program } from '../formula/instructions.js';
import type { Cycling, HeavyKernel } from '../heavy.js';
import { type Grid, type Rows, rowsOf, type Samples, type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Fusion, TensorShape } from '../tensor.js';
import type { Lease } from '../warm.js';
import { fusionLaunch } from './convolution.js';
import type { Device } from './device.js';
import type { Dispatch, Dispatcher, GpuField } from './dispatch.js';
import { SUM_TILE } from './emit.js';
import { Errors } from './errors.js';
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE, UNIFORM } from './flags.js';
import { prepareHeavy } from './heavy.js';
import { cyclingLaunch } from './multigrid.js';
import { isTransformed, spectralLaunch, transformedOn } from './spectral.js';
import { BLOCKS_BYTES, blockBytes, type Command, Submits } from './submits.js';
import { sweepLaunch } from './sweep.js';
import { storedShape } from './tensors.js';
import { viewFor } from './views.js';

/**
 * In operations: how much is recorded between chances to cancel, and how much is queued before the host waits for the
 * device. A wait can cost 100 ms, so on a GPU there is one for about a second of work. However small a dispatch is,
 * it counts for `least`.
 */
const PACES = {
  hardware: { flush: 1e11, wait: 1e12, least: 1e8 },
  software: { flush: 5e8, wait: 0, least: 1e6 },
};

const byteSize = (shape: Shape): number => 4 * sampleCount(shape);

/** WGSL on a WebGPU device. Launches are recorded and go out many to a submit. */
export class WebGpuBackend implements Dispatcher {
  readonly name = 'webgpu';
  readonly remote = true;
  readonly epsilon = SINGLE_EPSILON;
  readonly device: Device;
  readonly room: Backend['room'];
  private readonly gpu: GPUDevice;
  private readonly counts: GpuCounts = { dispatches: 0, submits: 0, readbacks: 0, bytes: 0 };
  private buffers: GPUBuffer[] = [];
  private readonly ids = new Cache<Field, number>();
  private idCount = 0;
  private readonly errors: Errors;
  private readonly submits: Submits;
  private readonly pace: (typeof PACES)['hardware'];
  private readonly since = { flush: 0, wait: 0 };
  private staging: GPUBuffer | undefined;
  private mapping: 'none' | 'asked' | 'mapped' = 'none';
  private previousWork: Promise<unknown> | undefined;

  constructor(
    private readonly lease: Lease<Device>,
    private readonly signal?: AbortSignal,
  ) {
    this.device = lease.resource;
    this.gpu = this.device.gpu;
    const { maxBufferSize, maxStorageBufferBindingSize } = this.gpu.limits;
    // WebGPU does not tell a device's memory. Its largest buffer is a guide to it.
    this.room = {
      memory: clamp(2 * maxBufferSize, HOST_ROOM.memory, 2 * HOST_ROOM.memory),
      field: Math.min(maxBufferSize, maxStorageBufferBindingSize),
    };
    this.pace = PACES[this.device.adapter.software ? 'software' : 'hardware'];
    this.errors = new Errors(this.device);
    const blocks = this.buffer('launch blocks', BLOCKS_BYTES, UNIFORM | COPY_DST);
    this.submits = new Submits(this.device, blocks, this.errors, this.counts);
  }

  get saturated(): boolean {
    return this.since.flush > this.pace.flush;
  }

  allocate(shape: TensorShape, samples?: Samples, isFilled: boolean = false): GpuField {
    const { width, height, planes } = storedShape(this.device, shape);
    const size = roundUp(byteSize({ width, height, planes }), 16);
    if (size > this.room.field)
      throw tooLarge(
        `a buffer of ${Math.ceil(size / 2 ** 20)} MiB`,
        `${Math.floor(this.room.field / 2 ** 20)} MiB`,
      );
    const usage = STORAGE | COPY_SRC | COPY_DST | (width * height === 1 ? UNIFORM : 0);
    const buffer = this.buffer(`field ${width}x${height}x${planes}`, size, usage, !samples && !isFilled);
    if (samples) this.write(buffer, samples instanceof Float32Array ? samples : new Float32Array(samples));
    return { backend: this, width, height, planes, buffer };
  }

  allocateBytes(grid: Grid, fill: (rows: Rows) => void): GpuField {
    const field = this.allocate({ ...grid, planes: 1 }, undefined, true);
    const bytes = this.device.buffers.uploadBytes(byteSize(field));
    fill(rowsOf(bytes, 4 * grid.width));
    this.write(field.buffer, bytes);
    return field;
  }

  allocateTransformed(shape: Shape): Transformed | undefined {
    return transformedOn(this, shape);
  }

  lasting(key: object, variant: string, numbers: () => Float32Array): GpuField {
    const variants = this.device.lasting.get(key) ?? new Map<string, GPUBuffer>();
    let buffer = variants.get(variant);
    if (!buffer) {
      const table = numbers();
      const description = { label: 'table', size: table.byteLength, usage: STORAGE | COPY_DST };
      buffer = this.errors.watched(() => this.gpu.createBuffer(description));
      this.write(buffer, table);
      this.device.lasting.set(key, variants.set(variant, buffer));
    }
    return { backend: this, width: buffer.size / 4, height: 1, planes: 1, buffer };
  }

  async read(fields: readonly Field[]): Promise<Samples[]> {
    const samples = (await this.lend(fields)).map((lent) => lent.slice());
    this.unmap();
    return samples;
  }

  /** With no field it only starts the work, and throws any error so far. */
  async lend(fields: readonly Field[]): Promise<Samples[]> {
    const sizes = fields.map(byteSize);
    const offsets = sizes.map((_, i) => total(sizes.slice(0, i)));
    const bytes = total(sizes);
    const staging = bytes > 0 ? this.stagingFor(bytes) : undefined;
    if (staging) {
      const encode = (encoder: GPUCommandEncoder): void => {
        for (const [i, field] of fields.entries())
          encoder.copyBufferToBuffer((field as GpuField).buffer, 0, staging, offsets[i], sizes[i]);
      };
      this.submits.add({ cost: 0, encode });
      this.mapping = 'asked';
      this.counts.readbacks++;
      Object.assign(this.since, { flush: 0, wait: 0 });
    }
    await this.submits.sendAll();
    await this.errors.collect(staging && this.errors.watched(() => staging.mapAsync(MAP_READ, 0, bytes)));
    this.errors.throwIfAny();
    if (!staging) return [];
    const mapped = staging.getMappedRange(0, bytes);
    this.mapping = 'mapped';
    return sizes.map((size, i) => new Float32Array(mapped, offsets[i], size / 4));
  }

  compile(program: Program, grid: Grid, label: string, like: readonly Field[] = []): Launch {
    const fields = like as GpuField[];
    return (fields.some(isTransformed) ? spectralLaunch : sweepLaunch)(this, program, grid, label, fields);
  }

  view(kernel: HeavyKernel, from: Field, into: Shape): GpuField | undefined {
    const view = viewFor(kernel, from, into);
    return view && { ...(from as GpuField), ...into, form: 'view', view };
  }

  prepare(kernel: HeavyKernel, from: Shape, into: Shape): Launch {
    return prepareHeavy(this, kernel, from, into);
  }

  prepareFusion(fusion: Fusion, from: TensorShape, into: TensorShape): Launch {
    return fusionLaunch(this, fusion, from, into);
  }

  prepareCycling(cycling: Cycling, level: Shape): Launch {
    return cyclingLaunch(this, cycling, level);
  }

  /** Each set of fields gets its bind group once. A launch that is too long for one submit goes in bands. */
  launcher({ shader, texture, label, grid, groups, numberCount, cost, bytes, takesBands }: Dispatch): Launch {
    const [across, down, deep = 1] = groups;
    const most = this.gpu.limits.maxComputeWorkgroupsPerDimension;
    if (Math.max(across, down) > most)
      throw tooLarge(`${Math.max(across, down)} workgroups along one side`, String(most));
    const pipeline = this.device.computing(shader, label);
    const size = blockBytes(numberCount);
    const rows = takesBands ? clamp(Math.floor((down * this.device.submitCost) / cost), 1, down) : down;
    const bindGroups = new Cache<string, GPUBindGroup>();
    const bind = (fields: readonly Field[], blocks: GPUBuffer): GPUBindGroup => {
      const resources = [
        { buffer: blocks, size },
        ...(texture ? [texture.createView()] : []),
        ...fields.map((field) => ({ buffer: (field as GpuField).buffer })),
      ];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      return this.gpu.createBindGroup({ label, layout: pipeline.layout, entries });
    };
    return (fields, numbers) => {
      const key = fields.map((field) => this.ids.get(field, () => this.idCount++)).join();
      const moved = bytes ?? total(fields.map(byteSize));
      for (let band = 0; band < down; band += rows) {
        const height = Math.min(rows, down - band);
        this.record({
          pipeline,
          block: { header: [grid.width, grid.height, band], numbers, bytes: size },
          cost: (cost * height) / down,
          work: { label, cost: (cost * height) / down, bytes: (moved * height) / down },
          compute(pass, blocks, offset) {
            pass.setPipeline(pipeline.handle as GPUComputePipeline);
            pass.setBindGroup(
              0,
              bindGroups.get(key, () => bind(fields, blocks)),
              [offset],
            );
            pass.dispatchWorkgroups(across, height, deep);
          },
        });
        this.counts.dispatches++;
      }
      this.counts.bytes += moved;
    };
  }

  record(command: Command): void {
    this.submits.add(command);
    this.since.flush += Math.max(command.cost, this.pace.least);
  }

  partialGrid(grid: Grid): Grid {
    return tilesOver(grid, SUM_TILE);
  }

  /** When it waits, that is for the work before the last wait, so the device always has some queued. */
  async flush(): Promise<void> {
    const { since, previousWork } = this;
    Object.assign(since, { flush: 0, wait: since.wait + since.flush });
    this.submits.sendCompiled();
    if (since.wait > this.pace.wait) {
      since.wait = 0;
      await this.submits.sendAll();
      // A failure here shows again, with its cause, at the next read.
      this.previousWork = this.gpu.queue.onSubmittedWorkDone().catch(() => {});
      await previousWork;
    }
    this.errors.throwIfAny();
  }

  facts(): BackendFacts {
    return { adapter: { ...this.device.adapter }, gpu: { ...this.counts } };
  }

  /** The queue keeps its order, so the next job may write these buffers while this one's work still waits in it. */
  async handOver(): Promise<void> {
    await this.submits.sendAll();
    this.device.buffers.giveBack(this.buffers.filter((buffer) => buffer !== this.staging));
    this.buffers = this.staging ? [this.staging] : [];
  }

  /** Only a job that ended well leaves buffers for the next. */
  close(): void {
    const { device, errors } = this;
    this.unmap();
    device.buffers.giveBack(this.buffers.splice(0));
    if (this.mapping === 'asked' || this.signal?.aborted) device.buffers.dropSpare();
    const forgetIfFailed = (): void => void (errors.cause !== undefined && device.forgetBuffers());
    if (errors.cause === undefined) void errors.collect().then(forgetIfFailed);
    forgetIfFailed();
    this.lease.release();
  }

  private unmap(): void {
    if (this.mapping !== 'mapped') return;
    this.staging?.unmap();
    this.mapping = 'none';
  }

  /** A buffer that lives until `close`. */
  private buffer(label: string, size: number, usage: number, isZeroed: boolean = false): GPUBuffer {
    const spare = this.device.buffers.take(size, usage);
    if (spare && isZeroed) this.submits.clear(spare, size);
    const buffer = spare ?? this.errors.watched(() => this.device.buffers.create(label, size, usage));
    this.buffers.push(buffer);
    return buffer;
  }

  /** Its size is a power of two, so that any spare one of its kind will do. */
  private stagingFor(bytes: number): GPUBuffer {
    if (!this.staging || this.staging.size < bytes) {
      const size = Math.min(2 ** Math.ceil(Math.log2(bytes)), Math.max(bytes, this.gpu.limits.maxBufferSize));
      this.staging = this.buffer('readback', size, MAP_READ | COPY_DST);
    }
    return this.staging;
  }

  private write(buffer: GPUBuffer, data: Float32Array | Uint8Array): void {
    this.errors.watched(() => this.gpu.queue.writeBuffer(buffer, 0, data as Uint8Array<ArrayBuffer>));
  }
}

function tooLarge(need: string, limit: string): LimpidError {
  return new LimpidError(
    'too-large',
    `The work needs ${need} and this GPU allows ${limit}; use the cpu backend`,
  );
}
