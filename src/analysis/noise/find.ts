import { isGreyInColour, withChannels } from '../../image/channels.js';
import { colourCount, hasAlpha, type Picture } from '../../image/image.js';
import type { JpegCoding } from '../../image/jpeg-coding.js';
import type { Defects } from '../../models/defects/kinds.js';
import { GREY_GAIN, jpegUnit } from '../../models/network/damage.js';
import {
  type NoiseProfile,
  OCTAVES,
  type Photons,
  sigmaOf,
  varianceAt,
  whiteProfile,
} from '../../models/noise-profile.js';
import { clamp, mean, rootMeanSquare, rounded } from '../../util/numbers.js';
import { decorrelateBlocks, sampleBlocks } from '../blocks.js';
import { withinFrame } from '../frame.js';
import { beliefIn } from './belief.js';
import { type Fit, fitNoise } from './fit.js';
import { floorOf } from './floor.js';
import { clipsOf, rangeOf, readingContrast } from './range.js';
import { readNoise } from './readings.js';
import { surveyOf } from './survey.js';
import { measuredPhotons } from './tones.js';
import { meanOf, planeNoiseLevels } from './white.js';

/** A smaller picture is taken to have white noise. */
const LEAST_SIDE = 40;
/** Noise under this many times the reader's least cannot be told from none. */
const FAINTEST = 1.5;
/** White levels this close are one level, measured three times. */
const ALIKE = 1.12;

/** For even white noise the flattest blocks give a closer figure than the reader does, unless texture has misled them. */
function whiteLevels({ levels, gains, places }: Fit, measured: readonly number[]): number[] {
  const read = levels.map((plane) => sigmaOf({ levels: [plane] }));
  const isEven = !places && gains.every((gain) => gain === 1);
  const each = read.map((level, plane) =>
    isEven ? clamp(measured[plane], 0.9 * level, 1.04 * level) : level,
  );
  return Math.max(...each) < ALIKE * Math.min(...each) ? each.map(() => mean(each)) : each;
}

/** The noise that is left once `defects` are taken out, apart from the error of the compression `jpeg`. */
export async function findNoise(
  picture: Picture,
  threads?: number,
  defects: Defects = {},
  jpeg?: JpegCoding,
): Promise<NoiseProfile> {
  if (isGreyInColour(picture)) {
    const grey = await findNoise(
      withChannels(picture, hasAlpha(picture) ? [0, 3] : [0]),
      threads,
      defects,
      jpeg,
    );
    return {
      ...grey,
      levels: [grey.levels[0].map((level) => GREY_GAIN * level), ...whiteProfile([0, 0]).levels],
    };
  }
  const box = withinFrame(picture);
  const survey = await surveyOf(picture, box, defects, threads);
  const blocks = sampleBlocks(survey.picture);
  const measured = planeNoiseLevels(decorrelateBlocks(blocks)).map((level) => rounded(level, 3));
  const span = rangeOf(blocks, rootMeanSquare(measured));
  const { black = 0, white } = span;
  const clips = clipsOf(survey.planar, white);
  const none = { ...whiteProfile(Array(colourCount(picture)).fill(0)), ...span, ...(clips && { clips }) };
  if (Math.min(box.width, box.height) < LEAST_SIDE)
    return jpeg ? none : { ...none, ...whiteProfile(measured, white) };

  const contrast = jpeg ? white - black : readingContrast(survey.planar, measured[0], white - black);
  const profileFrom = async (curve?: NoiseProfile): Promise<NoiseProfile> => {
    const readings = await readNoise(survey, { contrast, clips, jpeg, curve }, threads);
    if (readings.count === 0) return none;
    const fit = fitNoise(readings, survey.windows, black, white);
    const belief = beliefIn(fit, white - black, () => floorOf(survey.planar, white - black, clips));
    const read = fit.isWhite
      ? whiteLevels(fit, measured).map((level) => Array(OCTAVES).fill(level))
      : fit.levels;
    const levels = read.map((plane) => plane.map((level) => belief * level));
    if (sigmaOf({ levels }) < FAINTEST * readings.least) return none;
    // A tone curve would distort JPEG's error, and an unsure reading's is mostly texture's. Both call for a flatter one.
    const heed = Math.min(1, belief) ** 2 / (1 + (jpegUnit(jpeg) / (GREY_GAIN * sigmaOf({ levels }))) ** 2);
    return {
      ...none,
      kind: fit.isWhite ? 'white' : 'correlated',
      levels,
      gains: fit.gains.map((gain) => gain ** heed),
      ...(fit.photons && heed > 0.5 && { photons: fit.photons(sigmaOf({ levels })) }),
      ...(fit.places && { map: { width: picture.width, height: picture.height, box, gains: fit.places } }),
    };
  };
  const first = await profileFrom();
  // The reader cannot follow noise that differs much within a cell or between channels. A first law evens that out.
  const direct = first.kind === 'none' ? undefined : measuredPhotons(blocks, black, white);
  const photons = direct ?? first.photons;
  if (!photons) return first;
  const second = await profileFrom({ ...first, photons });
  // Noise that is read too low stays. The blocks miss what is correlated, and the reader what has no colour.
  const powerOf = (law?: Photons): number =>
    law ? mean(blocks.blocks.map((block) => varianceAt(law, meanOf(block)))) : 0;
  return second.photons && powerOf(direct) > powerOf(second.photons) ? { ...second, photons } : second;
}
