import type { Shuffling } from '../tensor.js';
import type { PlainKernel } from './kernel.js';

export function shuffling({ kind, factor, pool = 1 }: Shuffling): PlainKernel {
  return (from, into) => {
    const { width, height, planes, data } = kind === 'unshuffle' ? from : into;
    const tensor = kind === 'unshuffle' ? into : from;
    const rows = height / (factor * pool);
    for (let plane = 0, pixel = 0; plane < planes; plane++) {
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++, pixel++) {
          const u = Math.floor(x / pool);
          const v = Math.floor(y / pool);
          const channel = (plane * factor + (v % factor)) * factor + (u % factor);
          const at = (channel * rows + Math.floor(v / factor)) * tensor.width + Math.floor(u / factor);
          if (kind === 'unshuffle') tensor.data[at] += data[pixel] / pool;
          else data[pixel] = tensor.data[at] / pool;
        }
      }
    }
  };
}
