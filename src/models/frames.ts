// A frame's mean with its aligned neighbours. Where one of them differs by more than noise, the frame's own denoised
// picture stands in for it. So nothing leaves a ghost, and the mean's noise is nowhere above what averaging gives.
import formulas from '../../shaders/frames.wgsl';
import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import {
  apply,
  minus,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  times,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { blurOperator } from '../operators/blur.js';
import { resolvePsf } from '../psf/psf.js';
import { dotProduct, mean } from '../util/numbers.js';
import type { Noise } from './noise.js';

const { trustIn } = formulasOf(formulas);

/**
 * The difference is looked at after each of these blurs, since a faint wide change shows only after a wide one. Its
 * square is averaged over `window`. Trust is `full` up to that multiple of the noise's power, and `none` from that.
 */
const SCALES = [
  { blur: 0.01, octave: 0, window: 1.6, full: 1.8, none: 3 },
  { blur: 1, octave: 1, window: 1.2, full: 3.5, none: 7 },
  { blur: 2.5, octave: 2, window: 2, full: 4.5, none: 9 },
];
/** The noise's power is measured on what denoising took away, in a window of this width. */
const NOISE_WINDOW = 4;
export const MERGING_MARGIN = 24;

/** The mean's planes, and then one more: the mean trust in the neighbours. `pilot` is the frame, denoised alone. */
export function merged(frame: Field, pilot: Field, neighbours: readonly Field[], { levels }: Noise): Field {
  const blurred = (planes: Planes, sigma: number): Planes =>
    blurOperator(resolvePsf(`gaussian:${sigma}`), frame, 'mirror').apply(planes);
  const powerOf = (octave: number): number => mean(levels.map((plane) => plane[octave] ** 2));
  const variance = computed(frame, (own) =>
    blurred([squaredNorm(minus(own, planesOf(pilot)))], NOISE_WINDOW),
  );
  const share = 1 / (1 + neighbours.length);
  const result = computed(frame, (own) => times(share, [...own, apply('mul', 0, own[0])]));
  const add = pass<{ result: Field; other: Field }>('merge a frame', ({ result, other }) => {
    const difference = minus(other, planesOf(frame));
    const trust = SCALES.map(({ blur, octave, window, full, none }) => {
      const { data: taps } = resolvePsf(`gaussian:${blur}`);
      // Both frames have noise. Blotchy noise keeps more of its power under a blur than white noise does.
      const kept =
        2 * dotProduct(taps, taps) * Math.max(1, powerOf(octave) / (powerOf(0) || powerOf(octave)));
      const [power] = blurred([squaredNorm(blurred(difference, blur))], window);
      return trustIn(power, times(kept, planesOf(variance))[0], full, none);
    }).reduce((least, own) => apply('min', least, own));
    const taken = plus(planesOf(pilot), times(trust, minus(other, planesOf(pilot))));
    return {
      write: { result: plus(result, [...times(share, taken), ...times(1 / neighbours.length, [trust])]) },
    };
  });
  for (const other of neighbours) add({ result, other });
  return result;
}
