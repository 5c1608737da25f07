import { host } from '#host';
import { IDLE_MILLISECONDS } from '../warm.js';

/** Buffers that finished jobs have left, so that the next frame of a video makes none. */
export class SpareBuffers {
  /** The oldest first. */
  private readonly buffers: GPUBuffer[] = [];
  private cancelExpiry: (() => void) | undefined;

  /** A buffer of this kind, with whatever it last held. If there is none, as much room is made for a new one. */
  take(size: number, usage: number): GPUBuffer | undefined {
    const index = this.buffers.findIndex((buffer) => buffer.size === size && buffer.usage === usage);
    if (index >= 0) return this.buffers.splice(index, 1)[0];
    for (let freed = 0; freed < size && this.buffers.length > 0; ) {
      const oldest = this.buffers.shift() as GPUBuffer;
      freed += oldest.size;
      oldest.destroy();
    }
    return undefined;
  }

  keep(buffers: readonly GPUBuffer[]): void {
    this.buffers.push(...buffers);
    this.cancelExpiry?.();
    this.cancelExpiry = host.later(() => this.drop(), IDLE_MILLISECONDS);
  }

  drop(): void {
    this.cancelExpiry?.();
    for (const buffer of this.buffers.splice(0)) buffer.destroy();
  }
}
