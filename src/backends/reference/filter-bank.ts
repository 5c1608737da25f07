import type { Filtering } from '../heavy.js';
import { emitJavaScript } from './emit.js';
import type { PlainKernel } from './kernel.js';

export function filtering({ kind, bank: { size, taps, weights }, formula }: Filtering): PlainKernel {
  const applyFormula = emitJavaScript(formula);
  return ({ width: stride, height: rows, data: u }, { data: result }) => {
    const width = stride - size + 1;
    const height = rows - size + 1;
    const area = width * height;
    const response = new Float64Array(2 * area);
    const offsetOf = (tap: number): number => Math.floor(tap / size) * stride + (tap % size);

    weights.forEach((weight, i) => {
      const filter = taps.subarray(i * size * size, (i + 1) * size * size);
      response.fill(0);
      filter.forEach((k, tap) => {
        for (let y = 0, at = offsetOf(tap); y < height; y++, at += stride) {
          for (let x = 0; x < width; x++) response[y * width + x] += k * u[at + x];
        }
      });
      applyFormula([response], [], width, height);

      if (kind === 'bank-sum') {
        for (let p = 0; p < area; p++) result[p] += weight * response[p];
      } else if (kind === 'bank-adjoint') {
        filter.forEach((k, tap) => {
          for (let y = 0, at = offsetOf(tap); y < height; y++, at += stride) {
            for (let x = 0; x < width; x++) result[at + x] += weight * k * response[y * width + x];
          }
        });
      } else {
        const row = i * (filter.length + 1);
        filter.forEach((_, tap) => {
          for (let y = 0, at = offsetOf(tap); y < height; y++, at += stride) {
            for (let x = 0; x < width; x++) result[row + tap] += response[y * width + x] * u[at + x];
          }
        });
        for (let p = 0; p < area; p++) result[row + filter.length] += response[area + p];
      }
    });
  };
}
