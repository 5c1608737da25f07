// What may be done to a picture between its sensor and its last saving. To add a step, write it here and list it in STEPS.
import { decorrelate, recorrelate } from '../../image/colour.js';
import { NO_HISTORY, withCompression, withResizing } from '../../models/history.js';
import { jpegUnit } from '../../models/network/damage.js';
import type { Random } from '../../util/random.js';
import { added, planesIn, withData } from './arithmetic.js';
import { compressed, drawQuantisation } from './jpeg.js';
import type { Shot } from './sensors.js';
import { blurPlane, resized, rolled } from './spatial.js';

export type HistoryStep = (shot: Shot, random: Random) => Shot;

/** Noise reduction in colour or in brightness, or sharpening. Each is applied to the noise alone. */
function retouch({ clean, noise, history }: Shot, random: Random): Shot {
  const opponent = decorrelate(withData(noise, noise.data.slice()));
  const [luma, ...chroma] = planesIn(opponent);
  const pick = random.below(3);
  const { planes, sigma, amount } = [
    { planes: chroma, sigma: random.logUniform(0.8, 5), amount: random.between(0.7, 1) },
    { planes: [luma], sigma: random.logUniform(0.5, 1.5), amount: random.between(0.4, 1) },
    { planes: [luma], sigma: random.logUniform(0.6, 2), amount: -random.between(0.3, 1.5) },
  ][pick];
  for (const plane of planes) blurPlane(plane, noise.width, sigma, amount);
  return { clean, noise: recorrelate(opponent), isWhite: false, history };
}

/** A fine JPEG on a grid of its own, as before a crop. Its error is hard to tell from the noise, and counts as noise too. */
function recompress({ clean, noise, history = NO_HISTORY }: Shot, random: Random): Shot {
  const jpeg = drawQuantisation(100 - random.logUniform(3, 35), clean.planes, random);
  const right = random.below(16);
  const down = random.below(16);
  const moved = compressed(rolled(added(clean, noise), right, down), jpeg);
  const coded = rolled(moved, clean.width - right, clean.height - down);
  return {
    clean,
    noise: added(coded, clean, -1),
    isWhite: false,
    history: withCompression(history, jpegUnit(jpeg), 0),
  };
}

export function resizeTo(side: number, sharpness: number): HistoryStep {
  return ({ clean, noise, history }) => ({
    clean: resized(clean, side, sharpness),
    noise: resized(noise, side, sharpness),
    isWhite: false,
    history: history && withResizing(history, side / clean.width),
  });
}

/** Each step, with how many times it happens to a picture of a kind. The steps that are drawn come in any order. */
export const STEPS: readonly { apply: HistoryStep; count(kind: string, random: Random): number }[] = [
  {
    apply: retouch,
    count: (kind, random) => (kind === 'bayer' ? random.below(4) : Number(random.chance(0.1))),
  },
  {
    apply: recompress,
    count: (kind, random) =>
      Number(random.chance(['counts', 'dyes', 'speckle'].includes(kind) ? 0.03 : 0.25)),
  },
];
