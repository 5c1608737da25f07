// Where a texture's result goes: a new texture, the caller's own, or a canvas.

import type { Field } from '../backends/backend.js';
import { withBackend } from '../backends/open.js';
import { known, type Pending } from '../backends/readback.js';
import { type Grid, isSameSize } from '../backends/shape.js';
import { borrowDevice } from '../backends/webgpu/device.js';
import type { Dispatcher } from '../backends/webgpu/dispatch.js';
import { checkTexture, drawTexture, USAGE } from '../backends/webgpu/textures.js';
import type { Change, Unpacked } from '../image/device.js';
import { expected, LimpidError } from '../util/errors.js';
import type { TaskOptions } from './options.js';
import type { Sink } from './source.js';
import type { TextureSource } from './texture-source.js';
import { outputRegions, type Tile } from './tiles.js';

function isCanvas(into: TaskOptions['into']): into is GPUCanvasContext {
  return typeof (into as GPUCanvasContext)?.getCurrentTexture === 'function';
}

function checkTarget(into: GPUTexture | GPUCanvasContext, size: Grid, source: TextureSource): void {
  const given = isCanvas(into) ? into.canvas : into;
  if (!isSameSize(given, size))
    throw expected(`a size of ${size.width}x${size.height}`, 'into', `${given.width}x${given.height}`);
  if (isCanvas(into)) return;
  if (checkTexture(into, 'into', 'RENDER_ATTACHMENT').planes < source.shape.planes)
    throw expected('a format with colours', 'into.format', into.format);
  if (into === source.texture)
    throw new LimpidError('invalid-option', 'A texture cannot be restored into itself; give another as into');
}

/** Only the newer browsers can tell a canvas's format without starting a frame. */
function formatOf(canvas: GPUCanvasContext): GPUTextureFormat {
  try {
    return (canvas.getConfiguration?.() ?? canvas.getCurrentTexture()).format;
  } catch (cause) {
    throw new LimpidError(
      'invalid-option',
      'The canvas for into is not configured; call its configure with the device first',
      { cause },
    );
  }
}

export class TextureSink implements Sink {
  private drawn: GPUTexture | undefined;

  constructor(
    private readonly source: TextureSource,
    readonly size: Grid,
  ) {
    const { device, into } = source.options;
    const longest = device.limits.maxTextureDimension2D;
    if (Math.max(size.width, size.height) > longest)
      throw new LimpidError(
        'too-large',
        `The result would be ${size.width}x${size.height}, and this device's textures have at most ${longest} pixels a side; request a device with a higher maxTextureDimension2D, or give the picture as an array`,
      );
    if (into) checkTarget(into, size, source);
  }

  async expect(_: readonly Tile[], isCovered: boolean): Promise<void> {
    const target = this.target();
    if (!isCovered) await this.copy(this.source.texture, target.format, () => target);
  }

  store(tile: Tile, _: Unpacked, colours: Field, change: Change): Pending<void> {
    const target = this.target();
    const overlay = { colours, size: this.size, boxes: outputRegions(tile), ...change };
    drawTexture(colours.backend as Dispatcher, this.source.texture, target.format, () => target, overlay);
    return known(undefined);
  }

  /** The result, once every tile is stored. */
  async finish(): Promise<GPUTexture> {
    const { into } = this.source.options;
    let shown = this.target();
    if (isCanvas(into)) await this.copy(shown, formatOf(into), () => (shown = into.getCurrentTexture()));
    return shown;
  }

  /** After a failure it leaves no texture behind, and gives the error to throw. */
  abandon(error: unknown): unknown {
    const { into } = this.source.options;
    if (!into) this.drawn?.destroy();
    const mayHaveExpired =
      into && !isCanvas(into) && error instanceof LimpidError && /destroyed/i.test(error.message);
    if (!mayHaveExpired || /device was lost/.test(error.message)) return error;
    const remedy =
      "if into is a canvas's current texture, it expired while the call waited, so give the canvas's context instead";
    return new LimpidError(error.code, error.message.replace(/[^;]*$/, ` ${remedy}`), { cause: error });
  }

  /** What tiles are drawn into. A canvas's own texture would expire between them, so it gets the picture at the end. */
  private target(): GPUTexture {
    const { device, into } = this.source.options;
    const { width, height } = this.size;
    const { format } = this.source.texture;
    const usage = USAGE.RENDER_ATTACHMENT | USAGE.TEXTURE_BINDING | USAGE.COPY_SRC;
    this.drawn ??= isCanvas(into)
      ? borrowDevice(device).resource.buffers.forCanvas({ width, height, format }, usage)
      : (into ?? device.createTexture({ label: 'limpid result', size: [width, height], format, usage }));
    return this.drawn;
  }

  private copy(from: GPUTexture, format: GPUTextureFormat, target: () => GPUTexture): Promise<void> {
    return withBackend(this.source.options, async (backend) => {
      drawTexture(backend as Dispatcher, from, format, target);
      await backend.read([]);
    });
  }
}
