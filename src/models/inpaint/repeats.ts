// The shifts under which a hole's surroundings come again, as in a fence or a wall (after He, Sun 2012).
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Expr, minus, product } from '../../backends/formula/expression.js';
import { fourierGrid } from '../../backends/fourier.js';
import { stored } from '../../backends/intermediate.js';
import type { Box } from '../../backends/shape.js';
import { fft, filtered, ifft } from '../../operators/fourier.js';
import { blended } from '../../operators/scales.js';
import { windowOn } from '../../operators/window.js';
import { range } from '../../util/numbers.js';
import type { Offset } from './matcher.js';

const MOST_OFFSETS = 12;
/** 1 is a perfect match, and 0 none. */
const LEAST_AGREEMENT = 0.45;
/** The transform wraps around, so it gets a frame this many times as large. */
const PADDING = 1.25;

/** `like` gives the grid of `brightness`, and of `known`, which is 1 or 0. Shifts under `least` stay inside the hole. */
export async function repeatsOf(
  like: Field,
  brightness: Expr,
  known: Expr,
  box: Box,
  least: number,
): Promise<Offset[]> {
  const frame = fourierGrid({ width: PADDING * like.width, height: PADDING * like.height });
  const { width, height } = frame;
  const near = windowOn(like, box, box);
  const framed = windowOn(frame, like);
  const shading = range(3).reduce((planes) => stored(blended(planes)), [brightness] as readonly Expr[]);
  const detail = computed(like, () => [...product([known], minus([brightness], shading)), known]);
  const sums = computed(
    detail,
    (planes) => {
      const around = fft(framed.adjoint(near.adjoint(near.apply(planes))));
      const all = fft(framed.adjoint([planes[0], ...product([planes[0]], [planes[0]])]));
      return ifft([0, 2].flatMap((i) => filtered(all.slice(i, i + 2), around.slice(i, i + 2), -1)));
    },
    frame,
  );
  const [samples] = await like.backend.read([sums]);
  const area = width * height;
  const agreement = (x: number, y: number): number => {
    const at = ((y + height) % height) * width + ((x + width) % width);
    return (2 * samples[at]) / (samples[0] + Math.max(0, samples[area + at]));
  };
  const peaks: { offset: Offset; score: number }[] = [];
  for (let y = 1 - height / 2; y < height / 2; y++) {
    const row = ((y + height) % height) * width;
    for (let x = 1 - width / 2; x < width / 2; x++) {
      // Most places fail this quicker test.
      if (2 * samples[row + (x < 0 ? x + width : x)] < LEAST_AGREEMENT * samples[0]) continue;
      const score = agreement(x, y);
      if (!(score > LEAST_AGREEMENT) || Math.hypot(x, y) < least) continue;
      if (range(9).every((i) => agreement(x + (i % 3) - 1, y + Math.floor(i / 3) - 1) <= score))
        peaks.push({ offset: [x, y], score });
    }
  }
  return peaks
    .sort((a, b) => b.score - a.score)
    .slice(0, MOST_OFFSETS)
    .map(({ offset }) => offset);
}
