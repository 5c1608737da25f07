import { type Correlation, type HeavyKernel, nonZeroTaps, type Resampling } from '../heavy.js';
import type { Planar } from '../shape.js';
import { banded } from './banded.js';
import { blockwise } from './blockwise.js';
import { convolving, weightGradient } from './convolution.js';
import { fft, ifft } from './fft.js';
import { filtering } from './filter-bank.js';
import type { PlainKernel } from './kernel.js';
import { repacking, unpacking } from './packed.js';
import { reframing } from './reframe.js';
import { shuffling } from './shuffle.js';

function correlation({ filter }: Correlation): PlainKernel {
  return (from, { width, height, data }) => {
    for (const { x: dx, y: dy, weight } of nonZeroTaps(filter)) {
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++)
          data[y * width + x] += weight * from.data[(y + dy) * from.width + x + dx];
      }
    }
  };
}

function resampling({ kind }: Resampling): PlainKernel {
  return (from, into) => {
    const [fine, coarse] = kind === 'halve' ? [from, into] : [into, from];
    for (let i = 0; i < fine.data.length; i++) {
      const block = (Math.floor(i / fine.width) >> 1) * coarse.width + ((i % fine.width) >> 1);
      if (kind === 'halve') coarse.data[block] += fine.data[i];
      else fine.data[i] = coarse.data[block];
    }
  };
}

const multiplication: PlainKernel = (vector, { width, data }, matrix) => {
  for (let row = 0; row < vector.width; row++)
    for (let i = 0; i < width; i++) data[i] += vector.data[row] * matrix[row * width + i];
};

type Overwriting = Exclude<HeavyKernel, { kind: 'match' | 'vote' }>;

function forOnePlane(kernel: Overwriting): PlainKernel {
  switch (kernel.kind) {
    case 'unpack':
      return unpacking(kernel);
    case 'pack':
      return repacking(kernel);
    case 'extend':
    case 'fold':
      return reframing(kernel);
    case 'banded':
      return banded(kernel);
    case 'blockwise':
      return blockwise(kernel);
    case 'correlate':
      return correlation(kernel);
    case 'halve':
    case 'double':
      return resampling(kernel);
    case 'convolution':
      return convolving(kernel);
    case 'weight-gradient':
      return weightGradient(kernel);
    case 'unshuffle':
    case 'shuffle':
      return shuffling(kernel);
    case 'multiply':
      return multiplication;
    case 'fft':
      return fft(kernel);
    case 'ifft':
      return ifft(kernel);
    default:
      return filtering(kernel);
  }
}

/** Runs a kernel on each plane in turn, or on as many as make one plane of the other field. */
export function plainKernel(kernel: Overwriting): PlainKernel {
  const run = forOnePlane(kernel);
  return (from, into, ...more) => {
    const count = Math.min(from.planes, into.planes);
    const part = ({ data, planes, ...grid }: Planar, i: number): Planar => {
      const size = data.length / count;
      return { ...grid, planes: planes / count, data: data.subarray(i * size, (i + 1) * size) };
    };
    for (let i = 0; i < count; i++) run(part(from, i), part(into, i), ...more);
  };
}
