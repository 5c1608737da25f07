import type { Banded } from '../banded.js';
import type { PlainKernel } from './kernel.js';

export function banded({ axis, band }: Banded): PlainKernel {
  const isAcross = axis === 'across';
  return (from, { width, data }) => {
    const pitch = isAcross ? 1 : from.width;
    for (let i = 0; i < data.length; i++) {
      const x = i % width;
      const y = Math.floor(i / width);
      const row = (isAcross ? x : y) * band.width;
      const first = (isAcross ? y * from.width : x) + pitch * band.data[row];
      for (let tap = 0; tap < band.width - 1; tap++)
        data[i] += band.data[row + 1 + tap] * from.data[first + pitch * tap];
    }
  };
}
