// Pictures to textures and back, by WebGPU's own copies.
import { afterAll, beforeAll } from 'vitest';
import { findAdapter } from '../../src/backends/webgpu/device.js';

export const COPY_SRC = 1;
export const COPY_DST = 2;
export const TEXTURE_BINDING = 4;
export const RENDER_ATTACHMENT = 16;

/** Makes a device for the enclosing tests, and gives it to `onDevice` before they run. */
export function withOwnDevice(onDevice) {
  let adapter;
  let device;
  beforeAll(async () => {
    adapter = await findAdapter();
    device = await adapter.handle.requestDevice();
    onDevice(device);
  });
  afterAll(() => device.destroy());

  function textureOf(
    { width, height, data },
    format = 'rgba8unorm',
    usage = COPY_SRC | COPY_DST | TEXTURE_BINDING,
  ) {
    const texture = device.createTexture({ size: [width, height], format, usage });
    device.queue.writeTexture({ texture }, data, { bytesPerRow: data.byteLength / height }, [width, height]);
    return texture;
  }

  async function samplesOf(texture, { height, data: like }) {
    const row = like.byteLength / height;
    const bytesPerRow = 256 * Math.ceil(like.byteLength / height / 256);
    const buffer = device.createBuffer({ size: bytesPerRow * height, usage: 9 });
    const encoder = device.createCommandEncoder();
    encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow }, [texture.width, height]);
    device.queue.submit([encoder.finish()]);
    await buffer.mapAsync(1);
    return new like.constructor(
      new Uint8Array(buffer.getMappedRange()).filter((_, i) => i % bytesPerRow < row).buffer,
    );
  }

  return { textureOf, samplesOf };
}
