import { host } from '#host';

/** Long enough for a person to look at a result and try again. */
const IDLE_MILLISECONDS = 60_000;
/** However small the jobs are, this many bytes of spare buffers are kept. */
const LEAST_KEPT = 2 ** 26;

/** A buffer serves smaller needs of its usage, down to the next power of two. */
const kindOf = (size: number, usage: number): string => `${usage} ${Math.ceil(Math.log2(size))}`;

/**
 * A device's buffers, which pass from job to job. A need takes the smallest spare one that fits, and a new one
 * replaces one that was too small. So whatever has run once can run again without a new buffer.
 */
export class Buffers {
  /** The one that was used longest ago comes first. */
  private readonly spare = new Map<GPUBuffer, string>();
  private bytes = { spare: 0, used: 0, mostUsed: 0 };
  private onHost = new Uint8Array();
  private canvas: { key: string; texture: GPUTexture } | undefined;
  private cancelExpiry: (() => void) | undefined;

  constructor(private readonly gpu: GPUDevice) {}

  /** A spare buffer, with whatever it last held. */
  take(size: number, usage: number): GPUBuffer | undefined {
    const kind = kindOf(size, usage);
    let fitting: GPUBuffer | undefined;
    let short: GPUBuffer | undefined;
    for (const [buffer, own] of this.spare) {
      if (own !== kind) continue;
      if (buffer.size < size) short = short && short.size >= buffer.size ? short : buffer;
      else if (!fitting || buffer.size < fitting.size) fitting = buffer;
      if (buffer.size === size) break;
    }
    if (fitting) return this.use(this.withdraw(fitting));
    if (short) this.withdraw(short).destroy();
    return undefined;
  }

  create(label: string, size: number, usage: number): GPUBuffer {
    const { bytes } = this;
    const most = Math.max(LEAST_KEPT, 2 * Math.max(bytes.mostUsed, bytes.used + size));
    for (const oldest of this.spare.keys()) {
      if (bytes.spare + bytes.used + size <= most) break;
      this.withdraw(oldest).destroy();
    }
    return this.use(this.gpu.createBuffer({ label, size, usage }));
  }

  giveBack(buffers: readonly GPUBuffer[]): void {
    for (const buffer of buffers) {
      this.spare.set(buffer, kindOf(buffer.size, buffer.usage));
      this.bytes.used -= buffer.size;
      this.bytes.spare += buffer.size;
    }
    this.cancelExpiry?.();
    this.cancelExpiry = host.later(() => this.dropSpare(), IDLE_MILLISECONDS);
  }

  /** Host memory in which an upload is assembled. It is valid until the next call. */
  uploadBytes(size: number): Uint8Array<ArrayBuffer> {
    if (this.onHost.length < size) this.onHost = new Uint8Array(size);
    return this.onHost.subarray(0, size);
  }

  /** The one texture in which a canvas's picture is put together. */
  forCanvas(
    { width, height, format }: Pick<GPUTexture, 'width' | 'height' | 'format'>,
    usage: number,
  ): GPUTexture {
    const key = `${width} ${height} ${format}`;
    if (this.canvas?.key !== key) {
      this.canvas?.texture.destroy();
      const texture = this.gpu.createTexture({
        label: 'limpid canvas',
        size: [width, height],
        format,
        usage,
      });
      this.canvas = { key, texture };
    }
    return this.canvas.texture;
  }

  dropSpare(): void {
    this.cancelExpiry?.();
    for (const buffer of this.spare.keys()) this.withdraw(buffer).destroy();
    if (this.bytes.used > 0) return;
    this.canvas?.texture.destroy();
    this.bytes.mostUsed = 0;
    this.onHost = new Uint8Array();
    this.canvas = undefined;
  }

  private use(buffer: GPUBuffer): GPUBuffer {
    this.bytes.used += buffer.size;
    this.bytes.mostUsed = Math.max(this.bytes.mostUsed, this.bytes.used);
    return buffer;
  }

  private withdraw(buffer: GPUBuffer): GPUBuffer {
    this.spare.delete(buffer);
    this.bytes.spare -= buffer.size;
    return buffer;
  }
}
