import type { Planar } from '../backends/backend.js';

const middle = (a: number, b: number, c: number): number =>
  Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

/** The 3x3 median of each plane, from sorted columns. The border reflects, so an edge pixel counts only once. */
export function median3({ width, height, planes, data }: Planar): Planar {
  const result = data.slice();
  const [low, mid, high] = [0, 0, 0].map(() => new Float64Array(width));
  const beside = (position: number, step: number, size: number): number => {
    const inside = position + step >= 0 && position + step < size;
    return size === 1 ? 0 : inside ? position + step : position - step;
  };
  for (let row = 0; row < planes * height; row++) {
    const [y, here] = [row % height, row * width];
    const [above, below] = [-1, 1].map((step) => here + (beside(y, step, height) - y) * width);
    for (let x = 0; x < width; x++) {
      const a = data[above + x];
      const b = data[here + x];
      const c = data[below + x];
      low[x] = Math.min(a, b, c);
      mid[x] = middle(a, b, c);
      high[x] = Math.max(a, b, c);
    }
    for (let x = 0; x < width; x++) {
      const left = beside(x, -1, width);
      const right = beside(x, 1, width);
      result[here + x] = middle(
        Math.max(low[left], low[x], low[right]),
        middle(mid[left], mid[x], mid[right]),
        Math.min(high[left], high[x], high[right]),
      );
    }
  }
  return { width, height, planes, data: result };
}
