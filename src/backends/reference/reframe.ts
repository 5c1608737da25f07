import type { Border, Reframing } from '../heavy.js';
import type { PlainKernel } from './kernel.js';

/** Which of `size` pixels shows at a position, or -1 for none. */
export function origin(position: number, size: number, border: Border): number {
  if (border === 'zero') return position >= 0 && position < size ? position : -1;
  const period = border === 'mirror' ? 2 * size : size;
  const phase = ((position % period) + period) % period;
  return phase < size ? phase : period - 1 - phase;
}

export function reframing({ kind, border, left, top }: Reframing): PlainKernel {
  return (from, into) => {
    const [picture, frame] = kind === 'extend' ? [from, into] : [into, from];
    for (let y = 0; y < frame.height; y++) {
      const row = origin(y - top, picture.height, border);
      for (let x = 0; x < frame.width; x++) {
        const column = origin(x - left, picture.width, border);
        if (row < 0 || column < 0) continue;
        if (kind === 'extend') frame.data[y * frame.width + x] = picture.data[row * picture.width + column];
        else picture.data[row * picture.width + column] += frame.data[y * frame.width + x];
      }
    }
  };
}
