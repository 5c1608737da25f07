// The reader of blur looks at a square of one channel. It estimates whether the picture was blurred by accident, how
// widely, and whether in light or in its stored values. The mean of its cells is its answer.
import type { Planar } from '../../backends/shape.js';
import { halved } from '../../image/planes.js';
import { clamp, dotProduct } from '../../util/numbers.js';
import { BAND_BOUND, BANDS } from './bands.js';
import type { Input } from './graph.js';

/** Each has a band's detail, and one plane that says how bright or how strong that is. */
export const BLUR_INPUTS: readonly Input[] = BANDS.map((band) => ({ ...band, channels: 2 }));
/** The outputs are logarithms: of the kernel's deviation over `USUAL_DEVIATION`, and of three odds. */
export const BLUR_READINGS = { isBlurred: 0, deviation: 1, isStored: 2, isShake: 3, count: 4 };
export const USUAL_DEVIATION = 2.5;
/** Detail of this many levels is what rounding leaves. */
const LEAST_DETAIL = 0.3;

/** Each sample less the mean of its four neighbours. At the border a sample is its own neighbour. */
function detailOf({ width, height, data }: Planar): Float32Array {
  const detail = new Float32Array(data.length);
  for (let y = 0, at = 0; y < height; y++) {
    const up = y > 0 ? width : 0;
    const down = y < height - 1 ? width : 0;
    for (let x = 0; x < width; x++, at++) {
      const across = data[x > 0 ? at - 1 : at] + data[x < width - 1 ? at + 1 : at];
      detail[at] = data[at] - 0.25 * (across + data[at - up] + data[at + down]);
    }
  }
  return detail;
}

/** One for each of `BLUR_INPUTS`, from a square of 0-255. Detail is in units of the middle band's. */
export function blurInputs(square: Planar): Planar[] {
  const levels = [square, halved(square)];
  levels.push(halved(levels[1]));
  const details = levels.map(detailOf);
  const unit = Math.sqrt(dotProduct(details[1], details[1]) / details[1].length + LEAST_DETAIL ** 2);
  const seconds = [
    (level: number): number => level / 64 - 2,
    (level: number): number => Math.log(Math.max(0, level) + 8) - 4.5,
    (): number => Math.log(unit) - 1,
  ];
  return levels.map((level, scale) => {
    const area = level.data.length;
    const data = new Float32Array(2 * area);
    // A blurred picture's detail about doubles from each band to the next.
    const gain = 2 ** (1 - scale) / unit;
    for (let i = 0; i < area; i++) {
      data[i] = clamp(gain * details[scale][i], -BAND_BOUND, BAND_BOUND);
      data[area + i] = clamp(seconds[scale](level.data[i]), -4, 4);
    }
    return { ...level, planes: 2, data };
  });
}
