// The blur of a picture that came with no PSF. The decision says whether to search, and `npm run fit:blur` fits it.
import type { BackendOptions } from '../../backends/open.js';
import type { Picture } from '../../image/image.js';
import { outputsOf } from '../../models/perceptron.js';
import fitted from '../../models/priors/blur.json' with { type: 'json' };
import { impulse } from '../../psf/kernels.js';
import { lazily } from '../../util/lazy.js';
import { type Blur, chanceOf, type Known, LEAST_SEARCHED } from './blur.js';
import { oddsOfFineDetail, readBlur } from './reading.js';

/** Most pictures are sharp, and never load the search. */
const search = lazily(() => import('./verdict.js'));

/** A caller's region, such as a number plate, is searched down to this side. */
const LEAST_REGION = 20;

export async function findBlur(
  picture: Picture,
  known: Known,
  options: BackendOptions & { signal?: AbortSignal },
): Promise<Blur> {
  const { sigma, transfer = 'srgb', isExpected } = known;
  const reading = await readBlur(picture, sigma, options);
  const [suspicion] = outputsOf(fitted.search, reading.features);
  // The decision is bold, since a search costs only time. So a picture looks blurred only from well above its bound.
  // One that is meant to be soft all over is not sharp either, and the caller should hear why it was left.
  const confidence = chanceOf(Math.min(1.5 - suspicion, 2 * oddsOfFineDetail(picture)));
  const none: Blur = { kind: 'none', psf: impulse(1), confidence, transfer };
  if (!isExpected && suspicion <= 0) return none;
  const side = Math.min(picture.width, picture.height);
  const left = side < LEAST_SEARCHED ? { ...none, confidence: 0, isTooSmall: true } : none;
  if (side < (isExpected ? LEAST_REGION : LEAST_SEARCHED)) return left;
  return (await search()).bestBlur(picture, reading, left, known, options);
}
