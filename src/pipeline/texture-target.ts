// Where a texture's result goes: a new texture, the caller's own, or a canvas.

import type { Grid, Shape } from '../backends/shape.js';
import { borrowDevice } from '../backends/webgpu/device.js';
import { checkTexture, USAGE } from '../backends/webgpu/textures.js';
import { expected, LimpidError } from '../util/errors.js';
import type { TaskOptions } from './options.js';

export function isCanvas(into: TaskOptions['into']): into is GPUCanvasContext {
  return typeof (into as GPUCanvasContext)?.getCurrentTexture === 'function';
}

function checkSize({ width, height }: Grid, source: Grid): void {
  if (width !== source.width || height !== source.height)
    throw expected(`a size of ${source.width}x${source.height}`, 'into', `${width}x${height}`);
}

export function checkTarget(into: NonNullable<TaskOptions['into']>, source: GPUTexture, shape: Shape): void {
  checkSize(isCanvas(into) ? into.canvas : into, source);
  if (isCanvas(into)) return;
  if (checkTexture(into, 'into', 'RENDER_ATTACHMENT').planes < shape.planes)
    throw expected('a format with colours', 'into.format', into.format);
  if (into === source)
    throw new LimpidError('invalid-option', 'A texture cannot be restored into itself; give another as into');
}

/** What tiles are drawn into. A canvas's own texture would expire between them, so it gets the picture at the end. */
export function drawnInto(device: GPUDevice, source: GPUTexture, into: TaskOptions['into']): GPUTexture {
  const [{ width, height, format }, usage] = [
    source,
    USAGE.RENDER_ATTACHMENT | USAGE.TEXTURE_BINDING | USAGE.COPY_SRC,
  ];
  if (isCanvas(into)) return borrowDevice(device).resource.buffers.forCanvas(source, usage);
  return into ?? device.createTexture({ label: 'limpid result', size: [width, height], format, usage });
}

/** Only the newer browsers can tell a canvas's format without starting a frame. */
export function formatOf(canvas: GPUCanvasContext): GPUTextureFormat {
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

/** A failure that an expired texture may have caused also gets that remedy. */
export function withExpiryRemedy(error: unknown, into: TaskOptions['into']): unknown {
  const mayHaveExpired =
    into && !isCanvas(into) && error instanceof LimpidError && /destroyed/i.test(error.message);
  if (!mayHaveExpired || /device was lost/.test(error.message)) return error;
  const remedy =
    "if into is a canvas's current texture, it expired while the call waited, so give the canvas's context instead";
  return new LimpidError(error.code, error.message.replace(/[^;]*$/, ` ${remedy}`), { cause: error });
}
