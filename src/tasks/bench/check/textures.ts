// A frame that comes as a texture and leaves as one. Backends with no device get the same pixels as an array.
import { COPY_DST, MAP_READ } from '../../../backends/webgpu/flags.js';
import { USAGE } from '../../../backends/webgpu/textures.js';
import { testCard, withNoise } from '../../../image/synthetic.js';
import { denoise } from '../../denoise/index.js';
import type { Run } from './comparison.js';

/** A row of a copy must be a multiple of 256 bytes. */
const SIZE = [16, 4];
const LAYOUT = { bytesPerRow: 256 };
const BY_TV = { model: 'tv', iterations: 5, tolerance: 0 } as const;

export const throughTextures: Run = async ({ backend, device }) => {
  const frame = withNoise(testCard(SIZE[0], SIZE[1], 4), 20, 1);
  if (!device) return (await denoise(frame, { ...BY_TV, backend })).image.data;
  const usage = USAGE.COPY_DST | USAGE.TEXTURE_BINDING;
  const texture = device.createTexture({ size: SIZE, format: 'rgba32float', usage });
  device.queue.writeTexture({ texture }, frame.data as Float32Array<ArrayBuffer>, LAYOUT, SIZE);
  const { image } = await denoise(texture, { ...BY_TV, backend, device });
  const buffer = device.createBuffer({ size: frame.data.byteLength, usage: MAP_READ | COPY_DST });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture: image }, { buffer, ...LAYOUT }, SIZE);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(MAP_READ);
  const samples = new Float32Array(buffer.getMappedRange()).slice();
  for (const resource of [texture, image, buffer]) resource.destroy();
  return samples;
};
