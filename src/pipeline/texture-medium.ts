import type { Backend } from '../backends/backend.js';
import { withBackend } from '../backends/open.js';
import type { Grid, Shape } from '../backends/shape.js';
import { type Box, wholeOf } from '../backends/shape.js';
import type { WebGpuBackend } from '../backends/webgpu/backend.js';
import {
  type Choice,
  checkTexture,
  drawTexture,
  isTexture,
  loadTexture,
  USAGE,
} from '../backends/webgpu/textures.js';
import { blankImage, type Picture } from '../image/image.js';
import { fillFromPlanar } from '../image/planes.js';
import { paste, type Tile } from '../image/tiles.js';
import { expected, LimpidError } from '../util/errors.js';
import { range } from '../util/numbers.js';
import type { Medium, Part } from './medium.js';
import type { TaskOptions } from './task.js';

/** A sample is at most this many patches a side, each of this many pixels. */
const [PATCHES, PATCH] = [4, 128];

/** Where patches start along one side, and how long they are. JPEG's blocks lie in them as in the whole. */
function patchesAlong(size: number): { starts: number[]; length: number } {
  if (size <= PATCHES * PATCH) return { starts: [0], length: size };
  return {
    starts: range(PATCHES).map((i) => 16 * Math.floor((((i + 0.5) / PATCHES) * size - PATCH / 2) / 16)),
    length: PATCH,
  };
}

/** Rows that are within a device's limits, where the whole may not be. */
function bandsOver({ width, height }: Grid): Box[] {
  const rows = Math.ceil(2 ** 23 / width);
  return range(Math.ceil(height / rows)).map((i) => ({
    left: 0,
    top: i * rows,
    width,
    height: Math.min(rows, height - i * rows),
  }));
}

function checkTarget(into: GPUTexture, source: GPUTexture): void {
  checkTexture(into, 'into', 'RENDER_ATTACHMENT');
  const describe = ({ width, height, format }: GPUTexture): string => `${width}x${height} ${format}`;
  if (into === source)
    throw new LimpidError('invalid-option', 'A texture cannot be restored into itself; give another as into');
  if (describe(into) !== describe(source))
    throw expected(`a texture of ${describe(source)}`, 'into', describe(into));
}

export class TextureMedium implements Medium<GPUTexture> {
  readonly shape: Shape;
  readonly options: TaskOptions & { device: GPUDevice };
  /** How many readbacks `sample` and `entire` took. */
  readbacks = 0;
  private sampled: Promise<Picture> | undefined;
  private copied: Promise<Picture> | undefined;
  private made: GPUTexture | undefined;

  /** With `choice: 'transparent'` the result is opaque where the source was transparent. */
  constructor(
    private readonly source: GPUTexture,
    options: TaskOptions,
    private readonly choice?: Choice,
  ) {
    const { device, backend = 'auto', into } = options;
    if (!device || !['auto', 'webgpu'].includes(backend))
      throw new LimpidError(
        'invalid-option',
        'A texture is restored on the device that made it; give that as device, and leave backend out',
      );
    this.shape = checkTexture(source, 'image', 'TEXTURE_BINDING');
    if (into) checkTarget(into, source);
    // Naming the backend rules out a fall back to cpu, which cannot reach the texture.
    this.options = { ...options, device, backend: 'webgpu' };
  }

  entire(): Promise<Picture> {
    this.copied ??= (async () => {
      const copy = blankImage({ ...this.shape, channels: this.shape.planes }, 'Float32Array');
      for (const band of bandsOver(this.shape)) {
        const part = blankImage({ ...band, channels: copy.channels }, 'Float32Array');
        const [samples] = await withBackend(this.options, (backend) =>
          backend.read([this.load(backend, band)]),
        );
        this.readbacks++;
        fillFromPlanar(part, samples);
        paste(part, wholeOf(part), copy, band);
      }
      return copy;
    })();
    return this.copied;
  }

  sample(): Promise<Picture> {
    this.sampled ??= withBackend(this.options, async (backend) => {
      const [across, down] = [this.shape.width, this.shape.height].map(patchesAlong);
      const size = { width: across.length, height: down.length, channels: this.shape.planes };
      const boxes = down.starts.flatMap((top) => across.starts.map((left) => ({ ...size, left, top })));
      const patches = await backend.read(boxes.map((box) => this.load(backend, box)));
      this.readbacks++;
      const columns = across.starts.length;
      const sample = blankImage(
        { ...size, width: size.width * columns, height: size.height * down.starts.length },
        'Float32Array',
      );
      for (const [i, samples] of patches.entries()) {
        const patch = blankImage(size, 'Float32Array');
        fillFromPlanar(patch, samples);
        paste(patch, wholeOf(size), sample, {
          left: (i % columns) * size.width,
          top: Math.floor(i / columns) * size.height,
        });
      }
      return sample;
    });
    return this.sampled;
  }

  load(backend: Backend, box: Box, choice?: Choice): ReturnType<Part['load']> {
    return loadTexture(backend as WebGpuBackend, this.source, box, choice);
  }

  async open(tiles: readonly Tile[]): Promise<{ image: GPUTexture; parts: Part[] }> {
    const { source, choice } = this;
    const { width, height, format } = source;
    const usage = USAGE.RENDER_ATTACHMENT | USAGE.TEXTURE_BINDING | USAGE.COPY_SRC;
    if (!this.options.into)
      this.made = this.options.device.createTexture({
        label: 'limpid result',
        size: [width, height],
        format,
        usage,
      });
    const into = this.options.into ?? (this.made as GPUTexture);
    const partOf = (tile: Tile): Required<Omit<Part, 'finish'>> => ({
      load: (backend) => this.load(backend, tile.outer),
      keep(field) {
        const backend = field.backend as WebGpuBackend;
        drawTexture(backend, field, { source, into, choice, ...tile });
        return backend.checked();
      },
    });
    for (const band of tiles.length === 0 ? bandsOver(source) : []) {
      const { load, keep } = partOf({ outer: band, core: band });
      await withBackend(this.options, (backend) => keep(load(backend)));
    }
    return { image: into, parts: tiles.map(partOf) };
  }

  /** Runs a task, counts the sample among its readbacks, and leaves no texture behind if it fails. */
  async through<Result extends { report: { gpu?: { readbacks: number } } }>(
    task: () => Promise<Result>,
  ): Promise<Result> {
    try {
      const result = await task();
      if (result.report.gpu) result.report.gpu.readbacks += this.readbacks;
      return result;
    } catch (error) {
      this.made?.destroy();
      throw error;
    }
  }
}

export function refuseInto({ into }: TaskOptions): void {
  if (isTexture(into))
    throw new LimpidError('invalid-option', 'Only a texture can be restored into a texture; leave into out');
}
