// What a picture shows of the camera that took it: its noise at each brightness, its clipping, and its darkest light.

import type { Picture } from '../../image/image.js';
import { CURVES, curveFrom, lightOf, srgbSlopeAt, type Transfer } from '../../models/deblur/curves.js';
import type { Camera } from '../../models/deblur/evidence.js';
import type { SCHEDULES } from '../../models/deblur/schedules.js';
import { mean, ranked } from '../../util/numbers.js';
import { sampleBlocks } from '../blocks.js';
import { meanOf, type NoisePoint, noiseByLevel, noiseLine } from '../noise/white.js';
import { highlightsOf } from './highlights.js';
import { CLIPPED } from './region.js';

export type Sighting = Omit<Camera, 'doubt'> & { readonly scene: keyof typeof SCHEDULES };

const [NO_LIMIT, MID_GREY] = [1e30, 110];
/** From this many deviations above the ground, and this many times below the peak, the prior sees a star's logarithm. */
const [STAR_DEPTH, STAR_RANGE] = [10, 50];

/** A camera of which only the transfer and the noise are known. */
export function plainCamera(transfer: Transfer, sigma: number): Sighting {
  const isLight = transfer === 'srgb';
  return {
    curve: CURVES[transfer],
    sigma,
    clip: isLight ? CLIPPED : NO_LIMIT,
    least: isLight ? 0 : -NO_LIMIT,
    usual: isLight ? lightOf(MID_GREY) : MID_GREY,
    scene: isLight ? 'light' : 'even',
  };
}

/** The white part of the noise follows the light. The rest of `sigma` is JPEG's or the PSF's, and is even. */
function noiseInLight(points: readonly NoisePoint[], sigma: number): Camera['noise'] {
  const usable = points.filter(({ level, variance }) => level > 8 && level < CLIPPED - 8 && variance > 0);
  if (usable.length < 3) return undefined;
  const inLight = usable.map(({ level, variance }) => ({
    level: lightOf(level),
    variance: variance / srgbSlopeAt(level) ** 2,
  }));
  // In a unit of the usual variance, since the fit weighs small ones no higher than a thousandth.
  const unit = Math.min(...inLight.map(({ variance }) => variance));
  const line = noiseLine(inLight.map(({ level, variance }) => ({ level, variance: variance / unit })));
  const usual = mean(
    usable.map(({ level }) => srgbSlopeAt(level) ** 2 * (line.gain * lightOf(level) + line.offset)),
  );
  const white = Math.min(mean(usable.map(({ variance }) => variance)), 0.75 * sigma ** 2);
  if (!(usual > 0)) return undefined;
  return {
    even: sigma ** 2 - white,
    gain: (line.gain * white) / usual,
    offset: (line.offset * white) / usual,
  };
}

/** `zero` is the level of no light at all. With `isGiven`, the noise is the caller's and is taken to be even. */
export function findCamera(
  picture: Picture,
  transfer: Transfer,
  sigma: number,
  zero: number,
  isGiven: boolean,
): Sighting {
  const [plain, { peak, isCut, hasLamps }, blocks] = [
    plainCamera(transfer, sigma),
    highlightsOf(picture),
    sampleBlocks(picture),
  ];
  if (transfer === 'srgb') {
    const noise = isGiven ? undefined : noiseInLight(noiseByLevel(blocks), sigma);
    return { ...plain, noise, ...(!isCut && { clip: NO_LIMIT }), ...(hasLamps && { scene: 'lamps' }) };
  }
  if (blocks.blocks.length === 0) return plain;
  const means = Float64Array.from(blocks.blocks, meanOf);
  const [darkest, middle, most, bright] = [0.02, 0.5, 0.9, 0.995].map((share) =>
    ranked(means, Math.floor(share * (means.length - 1))),
  );
  // Most of a sky or of a fluorescent sample is its ground, and nothing in it is darker.
  const isGrounded = middle - darkest < 2 * sigma + 0.02 * (bright - darkest) && peak > middle + 20 * sigma;
  const least = isGrounded ? darkest - sigma / 4 : darkest > zero - sigma ? zero : -NO_LIMIT;
  const camera = {
    ...plain,
    least,
    usual: middle,
    ...(hasLamps && { clip: CLIPPED, scene: 'lamps' as const }),
  };
  if (isGiven || !isGrounded) return camera;

  const { gain } = noiseLine(noiseByLevel(blocks), {}, darkest);
  const hasStars = peak - darkest > 20 * (most - darkest);
  // Stars are too few to show their noise. Counting says that it grows with the light from zero.
  const depth = Math.max(
    5 * sigma,
    Math.min(sigma ** 2 / gain, hasStars && darkest > zero ? darkest - zero : NO_LIMIT),
  );
  if (depth > (peak - darkest) / 2) return camera;
  if (!hasStars) return { ...camera, curve: curveFrom('root', darkest, depth) };
  const noise = {
    even: 0,
    gain: sigma ** 2 / depth,
    offset: sigma ** 2 * Math.max(0.1, 1 - darkest / depth),
  };
  return {
    ...camera,
    noise,
    curve: curveFrom('log', darkest, Math.max(STAR_DEPTH * sigma, (peak - darkest) / STAR_RANGE)),
    scene: 'stars',
  };
}
