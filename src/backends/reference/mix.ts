import { clamp } from '../../util/numbers.js';
import { type Mixing, type Splitting, tableShape } from '../heavy.js';
import type { PlainKernel } from './kernel.js';

export function mixing(kernel: Mixing): PlainKernel {
  const { kind, size, inputs, outputs, border } = kernel;
  const within = (index: number, length: number): number =>
    border === 'periodic' ? (index + length) % length : clamp(index, 0, length - 1);
  return ({ width, height: stacked, data }, into, third) => {
    const height = stacked / inputs;
    const area = width * height;
    const [table, results] = (kind === 'mix' ? [third, into.data] : [into.data, third]) as Float64Array[];
    /** What a column of the table multiplies: a shifted layer, or ones for the bias. */
    const factors = new Float64Array(area);
    for (let column = 0; column <= size * size * inputs; column++) {
      const [tap, layer] = [Math.floor(column / inputs), column % inputs];
      const [dx, dy] = [(tap % size) - (size >> 1), Math.floor(tap / size) - (size >> 1)];
      for (let y = 0; y < height; y++) {
        const row = layer * area + within(y + dy, height) * width;
        for (let x = 0; x < width; x++)
          factors[y * width + x] = tap < size * size ? data[row + within(x + dx, width)] : 1;
      }
      for (let output = 0; output < outputs; output++) {
        const entry = (output >> 2) * tableShape(kernel).width + 4 * column + (output & 3);
        if (kind === 'mix')
          for (let i = 0; i < area; i++) results[output * area + i] += table[entry] * factors[i];
        else for (let i = 0; i < area; i++) table[entry] += results[output * area + i] * factors[i];
      }
    }
  };
}

export function splitting({ kind, block }: Splitting): PlainKernel {
  return (from, into) => {
    const [{ width, height, planes, data }, stack] = kind === 'split' ? [from, into] : [into, from];
    const rows = height / (2 * block);
    for (let plane = 0, pixel = 0; plane < planes; plane++) {
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++, pixel++) {
          const [u, v] = [Math.floor(x / block), Math.floor(y / block)];
          const cell = ((4 * plane + 2 * (v & 1) + (u & 1)) * rows + (v >> 1)) * stack.width + (u >> 1);
          if (kind === 'split') stack.data[cell] += data[pixel] / block;
          else data[pixel] = stack.data[cell] / block;
        }
      }
    }
  };
}
