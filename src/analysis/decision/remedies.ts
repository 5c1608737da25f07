// What may be tried on a picture. Each remedy is a guess at its damage, made from the evidence.

import { NO_HISTORY } from '../../models/history.js';
import { FINE_JPEG, jpegUnit } from '../../models/network/damage.js';
import { contrastOf, largestGain, type Noise, sigmaOf } from '../../models/noise.js';
import { rounded } from '../../util/numbers.js';
import type { Damage } from '../damage.js';
import type { Evidence } from '../evidence.js';
import { AMPLE } from '../jpeg/earlier-table.js';

/** The decision has an output for each, in this order. */
export const REMEDIES = [
  'nothing',
  'jpeg',
  'noise',
  'noise under jpeg',
  'history',
  'history and noise',
  'earlier jpeg',
  'white noise',
] as const;
export type Remedy = (typeof REMEDIES)[number];

/** Under one level, noise in an 8-bit picture cannot be seen, and little of it can be taken out of whole numbers. */
const FAINT_NOISE = 1;
/** This is about quality 45. Under a finer JPEG, the restorer that knows no history does as well or better on simulated noise. */
const HIDES_NOISE = 8;
/** A report must not name a history that fewer of the cells than this show, even if its remedy would gain. */
const FEWEST_VOTES = 0.05;

/** The damage that each remedy undoes. A remedy is absent where the picture shows no sign of that, or it is too faint to see. */
export function remediesFor({ picture, settled, open }: Evidence): Partial<Record<Remedy, Damage>> {
  if (!open) return { nothing: settled };
  const { noise, white, jpeg, earlier, measures, isEightBit } = open;
  const isFaint = (own: Noise): boolean =>
    isEightBit && !own.photons && sigmaOf(own) * largestGain(own) < FAINT_NOISE;
  const hasNoise = noise.kind !== 'none' && !isFaint(noise);
  const isCoarse = jpegUnit(jpeg) >= FINE_JPEG;
  // Only a picture for the screen goes through lossy files.
  const read = contrastOf(noise) === 255 || jpeg ? measures?.past.history : undefined;
  // An earlier JPEG's lattice gives an enlargement exactly, where the reader only guesses it.
  const scale = earlier && earlier.evidence > AMPLE ? earlier.resizing?.across.scale : undefined;
  const history =
    read && scale && scale > 1 ? { ...read, enlargement: rounded(Math.min(4, scale), 3) } : read;
  const showsHistory =
    measures !== undefined && Math.max(measures.past.vote, measures.past.surerVote) >= FEWEST_VOTES;
  const compressed = { ...settled, jpeg };
  const { width, height } = picture;
  const all: Record<Remedy, Damage | false | undefined> = {
    nothing: settled,
    jpeg: isCoarse && compressed,
    noise: hasNoise && { ...compressed, noise },
    'white noise': hasNoise && white && !isFaint(white) && { ...settled, noise: white },
    'noise under jpeg': hasNoise &&
      jpegUnit(jpeg) >= HIDES_NOISE && { ...compressed, noise, history: NO_HISTORY },
    history: showsHistory && history && { ...compressed, history },
    'history and noise': hasNoise && showsHistory && history && { ...compressed, noise, history },
    'earlier jpeg': earlier &&
      history && {
        ...compressed,
        history,
        earlier: {
          width,
          height,
          coding: earlier.coding,
          ...(earlier.resizing && { resizing: earlier.resizing }),
        },
      },
  };
  return Object.fromEntries(Object.entries(all).filter(([, damage]) => damage));
}
