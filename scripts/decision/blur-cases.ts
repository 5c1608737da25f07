// One case for the verdict on a deblurring: a simulated picture in which a blur was found, and what undoing it gains.
import type { Features } from '../../src/analysis/decision/features.js';
import { toPlanar } from '../../src/image/planes.js';
import { restore, restoreBy } from '../../src/tasks/restore/index.js';
import type { Source } from '../../src/training/patches.js';
import { drawKind } from '../../src/training/simulator/histories.js';
import { Random } from '../../src/util/random.js';
import { drawPicture, type PictureKind, trueGain } from '../simulator/pictures.js';
import { ONE_CORE } from './outcomes.js';

export interface BlurCase {
  readonly seed: number;
  readonly kind: PictureKind;
  /** It is absent where no blur was found. The gain is in dB over that of restoring all but the blur. */
  readonly trial?: { readonly features: Features; readonly gain: number };
}

/** Blurred pictures, and those that are soft for other reasons. */
const KINDS = {
  blurred: 0.25,
  enlarged: 0.2,
  shallow: 0.25,
  clean: 0.14,
  drawn: 0.06,
  forwarded: 0.06,
  modern: 0.04,
};

export async function drawBlurCase(pictures: readonly Source[], seed: number): Promise<BlurCase> {
  const random = new Random(seed);
  const kind = drawKind(KINDS, random);
  const small = random.chance(0.7) ? 192 : 256;
  // A blur is found far better in a picture of a usual size than in a small crop.
  const { picture, truth } = await drawPicture(
    pictures,
    kind === 'blurred' ? 448 : small,
    true,
    random,
    kind,
  );
  const trials: Features[] = [];
  const { image, report } = await restoreBy(picture, ONE_CORE, (features) => trials.push(features) > 0);
  if (trials.length === 0) return { seed, kind };
  const { image: left } = await restore(picture, { ...ONE_CORE, blur: false, like: report });
  return {
    seed,
    kind,
    trial: { features: trials[0], gain: trueGain(truth, toPlanar(left), toPlanar(image)) },
  };
}
