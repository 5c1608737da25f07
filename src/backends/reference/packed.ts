import { clamp } from '../../util/numbers.js';
import { type Interleaving, packedShape, type Repacking, type Unpacking, whiteFor } from '../packed.js';
import type { Grid, Samples } from '../shape.js';
import type { PlainKernel } from './kernel.js';

/** A field here has eight bytes a sample, so each row's second half is unused. */
function pixelsIn({ buffer, byteOffset, byteLength }: Samples, grid: Grid, layout: Interleaving) {
  const { channels, sampleBytes } = layout;
  const Type = sampleBytes === 1 ? Uint8ClampedArray : sampleBytes === 2 ? Uint16Array : Float32Array;
  const stride = (8 * packedShape(grid, layout).width) / sampleBytes;
  return {
    samples: new Type(buffer as ArrayBuffer, byteOffset, byteLength / sampleBytes),
    at: (x: number, y: number, channel: number): number => y * stride + x * channels + channel,
  };
}

export function unpacking(kernel: Unpacking): PlainKernel {
  return (from, { width, height, planes, data }) => {
    const { samples, at } = pixelsIn(from.data, { width, height }, kernel);
    for (let plane = 0, i = 0; plane < planes; plane++)
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++, i++)
          data[i] = kernel.isVisibility
            ? Number(samples[at(x, y, kernel.channels - 1)] !== 0)
            : (255 * samples[at(x, y, plane)]) / whiteFor(kernel);
  };
}

export function repacking(kernel: Repacking): PlainKernel {
  const { box, channels, sampleBytes, isMasked, isOpaque } = kernel;
  const white = whiteFor(kernel);
  const stored = (level: number): number =>
    sampleBytes === 2 ? Math.round(clamp(level, 0, 255) * 257) : (level * white) / 255;
  return (from, into, original, mask) => {
    const before = pixelsIn(original, from, kernel);
    const after = pixelsIn(into.data, box, kernel);
    for (let y = 0; y < box.height; y++) {
      for (let x = 0; x < box.width; x++) {
        const pixel = (box.top + y) * from.width + box.left + x;
        for (let channel = 0; channel < channels; channel++) {
          const hasPlane = channel < from.planes;
          after.samples[after.at(x, y, channel)] =
            (isMasked && mask[pixel] === 0) || !(hasPlane || isOpaque)
              ? before.samples[before.at(box.left + x, box.top + y, channel)]
              : stored(hasPlane ? from.data[channel * from.width * from.height + pixel] : 255);
        }
      }
    }
  };
}
