// What a picture shows of the camera that took it: its noise at each brightness, its clipping, and its darkest light.

import type { Picture } from '../../image/image.js';
import type { Camera } from '../../models/deblur/camera-noise.js';
import { CURVES, curveFrom, lightOf, srgbSlopeAt, type Transfer } from '../../models/deblur/curves.js';
import type { SCHEDULES } from '../../models/deblur/schedules.js';
import { mean, ranked } from '../../util/numbers.js';
import { sampleBlocks } from '../blocks.js';
import { meanOf, type NoisePoint, noiseByLevel, noiseLine } from '../noise/white.js';
import { highlightsOf } from './highlights.js';
import { CLIPPED } from './region.js';

/** A camera, and the kind of scene that it took, which chooses the solver's schedule. */
export type CameraEstimate = Omit<Camera, 'psfError'> & { readonly scene: keyof typeof SCHEDULES };

const NO_LIMIT = 1e30;
const MID_GREY = 110;
/** The prior sees a star's logarithm from at least this many deviations above the background. */
const STAR_DEPTH = 10;
/** The logarithm also spans no more than this ratio below the peak. */
const STAR_RANGE = 50;

/** A camera of which only the transfer and the noise are known. */
export function plainCamera(transfer: Transfer, sigma: number): CameraEstimate {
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

/** The white part of the noise follows the light. The rest of `sigma` comes from JPEG or the PSF's error, and is the same everywhere. */
function noiseInLight(points: readonly NoisePoint[], sigma: number): Camera['noise'] {
  const usable = points.filter(({ level, variance }) => level > 8 && level < CLIPPED - 8 && variance > 0);
  if (usable.length < 3) return undefined;
  const inLight = usable.map(({ level, variance }) => ({
    level: lightOf(level),
    variance: variance / srgbSlopeAt(level) ** 2,
  }));
  // The fit treats variances under a thousandth alike, so they are given to it as multiples of the smallest.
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
): CameraEstimate {
  const plain = plainCamera(transfer, sigma);
  const { peak, endsAtWhite, hasLamps, isOverexposed } = highlightsOf(picture);
  const blocks = sampleBlocks(picture);
  if (transfer === 'srgb') {
    const noise = isGiven ? undefined : noiseInLight(noiseByLevel(blocks), sigma);
    return {
      ...plain,
      noise,
      ...(!endsAtWhite && { clip: NO_LIMIT }),
      ...((hasLamps || isOverexposed) && { scene: 'lamps' }),
    };
  }
  if (blocks.blocks.length === 0) return plain;
  const means = Float64Array.from(blocks.blocks, meanOf);
  const [darkest, middle, most, bright] = [0.02, 0.5, 0.9, 0.995].map((share) =>
    ranked(means, Math.floor(share * (means.length - 1))),
  );
  // Most of a sky or of a fluorescent sample is its background, and nothing in it is darker.
  const hasBackground =
    middle - darkest < 2 * sigma + 0.02 * (bright - darkest) && peak > middle + 20 * sigma;
  const least = hasBackground ? darkest - sigma / 4 : darkest > zero - sigma ? zero : -NO_LIMIT;
  const camera = {
    ...plain,
    least,
    usual: middle,
    ...((hasLamps || isOverexposed) && { clip: CLIPPED, scene: 'lamps' as const }),
  };
  if (isGiven || !hasBackground) return camera;

  const { gain } = noiseLine(noiseByLevel(blocks), {}, darkest);
  const hasStars = peak - darkest > 20 * (most - darkest);
  // Stars are too few to show their noise. As it is photon noise, its variance grows with the light from zero.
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
