import { clamp } from '../../util/numbers.js';
import type { Blockwise } from '../blockwise.js';
import type { Planar } from '../shape.js';

export function blockwise({ axis, matrix, start, stride }: Blockwise): (from: Planar, into: Planar) => void {
  return (from, { width, data }) => {
    const [length, pitch] = axis === 'across' ? [from.width, 1] : [from.height, from.width];
    for (let i = 0; i < data.length; i++) {
      const x = i % width;
      const y = Math.floor(i / width);
      const [position, line] = axis === 'across' ? [x, y * from.width] : [y, x];
      const first = start + stride * Math.floor(position / matrix.width);
      for (let tap = 0; tap < matrix.height; tap++) {
        const weight = matrix.data[tap * matrix.width + (position % matrix.width)];
        data[i] += weight * from.data[line + pitch * clamp(first + tap, 0, length - 1)];
      }
    }
  };
}
