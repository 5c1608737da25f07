// Recorded work on its way to the queue: in short submits, each of which waits only for its own pipelines.
import { roundUp } from '../../util/numbers.js';
import type { GpuCounts } from '../backend.js';
import type { Device, Pipeline, Work } from './device.js';
import type { Errors } from './errors.js';

/** The launch blocks of one submit. */
export const BLOCKS_BYTES = 128 * 1024;
const HEADER_WORDS = 4;

/** One launch's numbers, which travel in the uniform buffer `blocks` by dynamic offset. */
export interface Block {
  /** The width, the height and the first row of workgroups. */
  readonly header: readonly number[];
  readonly numbers: readonly number[];
  readonly bytes: number;
}

export const blockBytes = (numberCount: number): number =>
  4 * (HEADER_WORDS + roundUp(Math.max(1, numberCount), 4));

export interface Command {
  readonly pipeline?: Pipeline;
  readonly block?: Block;
  /** Arithmetic operations, roughly. */
  readonly cost: number;
  readonly work?: Work;
  /** A command has either `compute` or `encode`. */
  compute?(pass: GPUComputePassEncoder, blocks: GPUBuffer, offset: number): void;
  encode?(encoder: GPUCommandEncoder, blocks: GPUBuffer, offset: number): void;
}

interface Batch {
  readonly cleared: { buffer: GPUBuffer; size: number }[];
  readonly commands: { command: Command; offset: number }[];
  cost: number;
  bytes: number;
}

const emptyBatch = (): Batch => ({ cleared: [], commands: [], cost: 0, bytes: 0 });
const isCompiling = ({ command: { pipeline } }: Batch['commands'][number]): boolean =>
  pipeline !== undefined && !pipeline.handle && pipeline.failure === undefined;

export class Submits {
  private open = emptyBatch();
  private readonly waiting: Batch[] = [];

  constructor(
    private readonly device: Device,
    private readonly blocks: GPUBuffer,
    private readonly errors: Errors,
    private readonly counts: GpuCounts,
  ) {}

  /** Sets a buffer to zero before any command that is added later. No earlier command may use it. */
  clear(buffer: GPUBuffer, size: number): void {
    this.open.cleared.push({ buffer, size });
  }

  add(command: Command): void {
    const { submitCost, gpu } = this.device;
    const bytes = roundUp(command.block?.bytes ?? 0, gpu.limits.minUniformBufferOffsetAlignment);
    if (this.open.cost + command.cost > submitCost || this.open.bytes + bytes > BLOCKS_BYTES)
      this.sendCompiled();
    this.open.commands.push({ command, offset: this.open.bytes });
    this.open.cost += command.cost;
    this.open.bytes += bytes;
  }

  /** Submits as much as can go now. The rest waits, so that all of a job's pipelines compile side by side. */
  sendCompiled(): void {
    if (this.open.commands.length > 0) {
      this.waiting.push(this.open);
      this.open = emptyBatch();
    }
    while (this.waiting.length > 0 && !this.waiting[0].commands.some(isCompiling))
      this.submit(this.waiting.shift() as Batch);
  }

  async sendAll(): Promise<void> {
    for (this.sendCompiled(); this.waiting.length > 0; this.sendCompiled())
      await this.waiting[0].commands.find(isCompiling)?.command.pipeline?.settled;
  }

  private submit({ cleared, commands, bytes }: Batch): void {
    const { device, blocks, errors, counts } = this;
    for (const { command } of commands) errors.cause ??= command.pipeline?.failure;
    if (errors.cause !== undefined) return;
    const floats = new Float32Array(bytes / 4);
    const integers = new Int32Array(floats.buffer);
    errors.watched(() => {
      const encoder = device.gpu.createCommandEncoder();
      for (const { buffer, size } of cleared) encoder.clearBuffer(buffer, 0, size);
      let pass: GPUComputePassEncoder | undefined;
      for (const { command, offset } of commands) {
        if (command.block) {
          integers.set(command.block.header, offset / 4);
          floats.set(command.block.numbers, offset / 4 + HEADER_WORDS);
        }
        if (command.compute) {
          if (device.stopwatch && command.work) {
            pass?.end();
            pass = encoder.beginComputePass({ timestampWrites: device.stopwatch.around(command.work) });
          }
          pass ??= encoder.beginComputePass();
          command.compute(pass, blocks, offset);
        } else {
          pass?.end();
          pass = undefined;
          command.encode?.(encoder, blocks, offset);
        }
      }
      pass?.end();
      if (bytes > 0) device.gpu.queue.writeBuffer(blocks, 0, floats);
      device.gpu.queue.submit([encoder.finish()]);
    });
    counts.submits++;
  }
}
