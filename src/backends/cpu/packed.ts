import builds from '../../../kernels/pixels.ts?wasm';
import { packedShape, type Repacking, type Unpacking } from '../packed.js';
import type { Shape } from '../shape.js';
import type { Dispatch } from './dispatch.js';
import { handWritten } from './kernels.js';
import { layoutOf } from './layout.js';

/** A swizzle gives 0 for this index. */
const NOWHERE = 255;

/** For each vector of four pixels' bytes and each channel: a swizzle from those bytes to lanes, or back. */
function swizzles(kernel: Unpacking | Repacking, used: readonly number[]): number[] {
  const { kind, channels, sampleBytes } = kernel;
  const table = new Uint8Array(4 * 4 * 16).fill(NOWHERE);
  for (const [slot, channel] of used.entries()) {
    for (let inLanes = 0; inLanes < 16; inLanes++) {
      if (inLanes % 4 >= sampleBytes) continue;
      const inPixels = ((inLanes >> 2) * channels + channel) * sampleBytes + (inLanes % 4);
      const start = 64 * (inPixels >> 4) + 16 * slot;
      if (kind === 'unpack') table[start + inLanes] = inPixels % 16;
      else table[start + (inPixels % 16)] = inLanes;
    }
  }
  return [...new Uint32Array(table.buffer)];
}

export function packedDispatch(kernel: Unpacking | Repacking, from: Shape, into: Shape): Dispatch {
  const { kind, channels, sampleBytes } = kernel;
  const levels = kind === 'unpack' ? into : from;
  const [flag, { left, top, width }] =
    kind === 'unpack' ? [kernel.isVisibility, { ...into, left: 0, top: 0 }] : [kernel.isMasked, kernel.box];
  const count = kind === 'pack' && kernel.isOpaque ? channels : levels.planes;
  const used = kind === 'unpack' && flag ? [channels - 1] : [0, 1, 2, 3].slice(0, count);
  return {
    kernel: handWritten(builds),
    entry: kind,
    units: into.height,
    unitCost: 10 * width * channels,
    // In the order of `Word` in the kernel.
    constants: [
      sampleBytes,
      channels * sampleBytes,
      levels.planes,
      Number(flag),
      left,
      top,
      width,
      layoutOf(packedShape(levels, kernel)).rowBytes,
      ...swizzles(kernel, used),
    ],
  };
}
