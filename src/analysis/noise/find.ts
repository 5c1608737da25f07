import { pause } from '../../backends/pause.js';
import { areaOf, type Box } from '../../backends/shape.js';
import { isGreyInColour, withChannels } from '../../image/channels.js';
import { colourCount, hasAlpha, type Picture } from '../../image/image.js';
import type { JpegCoding } from '../../image/jpeg-coding.js';
import type { Defects } from '../../models/defects/kinds.js';
import { MAP_CELL } from '../../models/network/bands.js';
import { FINE_JPEG, GREY_GAIN, jpegUnit } from '../../models/network/damage.js';
import { type Noise, OCTAVES, type Photons, sigmaOf, varianceAt, whiteNoise } from '../../models/noise.js';
import { clamp, mean, rootMeanSquare, rounded } from '../../util/numbers.js';
import { decorrelateBlocks, sampleBlocks } from '../blocks.js';
import type { Context } from '../context.js';
import { withinFrame } from '../frame.js';
import { type Fit, fitNoise } from './fit.js';
import { type Floor, floorOf } from './floor.js';
import { fitHistory, type HistoryEvidence } from './history.js';
import { clipsOf, rangeOf, readingContrast } from './range.js';
import { readNoise } from './readings.js';
import { type Survey, suitsGlance, surveyOf } from './survey.js';
import { measuredPhotons, multiplying } from './tones.js';
import { meanOf, planeNoiseLevels } from './white.js';

/** The network sees too little of a narrower picture, which is therefore taken to have white noise. */
const LEAST_SIDE = 40;
/** Noise under this many times the least that the network can report cannot be told from none. */
const FAINTEST = 1.5;
/** With more uncertainty than this the reader is lost, as in speckle, and a second reading on another scale is worth its time. */
const LOST = 0.5;
/** A reading is settled once this share of the cells agree with it. */
const SETTLED = 0.65;
/** Levels of white noise that are within this ratio are taken to be one level, measured three times. */
const ALIKE = 1.12;

/**
 * For uniform white noise the flattest blocks give a closer estimate than the network does, unless texture has misled
 * them.
 */
function whiteLevels({ levels, gains, places }: Fit, measured: readonly number[]): number[] {
  const read = levels.map((plane) => sigmaOf({ levels: [plane] }));
  const isUniform = !places && gains.every((gain) => gain === 1);
  const each = read.map((level, plane) =>
    isUniform ? clamp(measured[plane], 0.9 * level, 1.04 * level) : level,
  );
  return Math.max(...each) < ALIKE * Math.min(...each) ? each.map(() => mean(each)) : each;
}

/** The noise of a grey picture, as it is in three equal channels. */
const inColour = (noise: Noise): Noise => ({
  ...noise,
  levels: [noise.levels[0].map((level) => GREY_GAIN * level), ...whiteNoise([0, 0]).levels],
});

/** What was measured of a picture's noise. Whether it is noise or texture is for the decision and the check to say. */
export interface NoiseEvidence {
  readonly noise: Noise;
  /** Where the noise was read as correlated, the white noise that it would be if the rest were the scene's own texture. */
  readonly white?: Noise;
  /** The contrast that the networks are told. */
  readonly contrast: number;
  /** The rest is absent for a blank picture. */
  readonly measures?: {
    readonly fit: Fit;
    readonly floor: Floor;
    /** The sigma of white noise in the brightness of the flattest blocks. */
    readonly flattest: number;
    /** The share of the cells that are not blank. */
    readonly filled: number;
    readonly past: HistoryEvidence;
  };
}

/** The noise that is left once `defects` are taken out, apart from the error of the compression `jpeg`. */
export async function findNoise(
  picture: Picture,
  context: Context,
  defects: Defects = {},
  jpeg?: JpegCoding,
): Promise<NoiseEvidence> {
  if (isGreyInColour(picture)) {
    const grey = await findNoise(
      withChannels(picture, hasAlpha(picture) ? [0, 3] : [0]),
      context,
      defects,
      jpeg,
    );
    return { ...grey, noise: inColour(grey.noise), white: grey.white && inColour(grey.white) };
  }
  const box = withinFrame(picture);
  const read = async (isGlance: boolean): Promise<NoiseEvidence> =>
    noiseIn(await surveyOf(picture, box, defects, context, isGlance), picture, box, context, jpeg);
  const glanced = context.isHurried && !jpeg && suitsGlance(box) ? await read(true) : undefined;
  return glanced && isEven(glanced.noise) ? glanced : read(false);
}

/** White noise that is the same at every tone and place needs few samples to be measured. */
const isEven = ({ kind, map, photons, gains }: Noise): boolean =>
  kind === 'white' && !map && !photons && gains.every((gain) => gain === 1);

/** The survey is of a `box` of the picture. */
async function noiseIn(
  survey: Survey,
  picture: Picture,
  box: Box,
  context: Context,
  jpeg?: JpegCoding,
): Promise<NoiseEvidence> {
  await pause(context.signal);
  const blocks = sampleBlocks(survey.picture);
  await pause(context.signal);
  const measured = planeNoiseLevels(decorrelateBlocks(blocks)).map((level) => rounded(level, 3));
  const span = rangeOf(blocks, rootMeanSquare(measured));
  const { black = 0, white } = span;
  const clips = clipsOf(survey.planar, white);
  const none = { ...whiteNoise(Array(colourCount(picture)).fill(0)), ...span, ...(clips && { clips }) };
  await pause(context.signal);
  const contrast = jpeg ? white - black : readingContrast(survey.planar, measured[0], white - black);
  const floor = floorOf(survey.planar, white - black, clips);
  const readThrough = async (curve?: Noise): Promise<NoiseEvidence> => {
    const readings = await readNoise(survey, { contrast, clips, jpeg, curve }, context);
    await pause(context.signal);
    if (readings.count === 0) return { noise: none, contrast };
    const fit = fitNoise(readings, survey.windows, black, white);
    await pause(context.signal);
    const filled = (readings.count * MAP_CELL ** 2) / areaOf(survey.planar);
    const measures = { fit, floor, flattest: measured[0], filled, past: fitHistory(readings) };
    const levels = fit.isWhite
      ? whiteLevels(fit, measured).map((level) => Array(OCTAVES).fill(level))
      : fit.levels;
    const sigma = sigmaOf({ levels });
    if (sigma < FAINTEST * readings.least) return { noise: none, contrast, measures };
    // Stabilising the variance would distort JPEG's error, so the curve is flattened by JPEG's share.
    const curveStrength = 1 / (1 + (jpegUnit(jpeg) / (GREY_GAIN * sigma)) ** 2);
    const noise: Noise = {
      ...none,
      kind: fit.isWhite ? 'white' : 'correlated',
      levels,
      gains: fit.gains.map((gain) => gain ** curveStrength),
      ...(fit.photons && curveStrength > 0.5 && { photons: fit.photons(sigma) }),
      ...(fit.places && { map: { width: picture.width, height: picture.height, box, gains: fit.places } }),
    };
    const mayBeWhite = !fit.isWhite && !jpeg && !noise.photons && measured[0] > FAINTEST * readings.least;
    return {
      noise,
      contrast,
      measures,
      ...(mayBeWhite && { white: { ...none, ...whiteNoise(measured, white) } }),
    };
  };
  const first = await readThrough();
  // A coarse JPEG has taken the finest frequencies, in which white noise is measured.
  if (Math.min(box.width, box.height) < LEAST_SIDE)
    return {
      ...first,
      noise: jpegUnit(jpeg) >= FINE_JPEG ? none : { ...none, ...whiteNoise(measured, white) },
    };
  await pause(context.signal);
  // The network cannot follow noise that differs much within a cell or between channels. So it runs again, on the
  // picture with its variance stabilised by a first estimate.
  const direct = first.noise.kind === 'none' ? undefined : measuredPhotons(blocks, black, white);
  const photons = direct ?? first.noise.photons;
  if (!photons) {
    const { uncertainty = 0 } = first.measures?.fit ?? {};
    const guess = uncertainty > LOST && !jpeg ? multiplying(blocks, black) : undefined;
    const other = guess && (await readThrough({ ...none, ...guess }));
    return other?.noise.photons && (other.measures?.fit.uncertainty ?? uncertainty) < uncertainty
      ? other
      : first;
  }
  const stabilised = await readThrough({ ...first.noise, photons });
  // A first estimate that was far off leaves cells that still disagree, and one more round settles them.
  const agreementOf = ({ measures }: NoiseEvidence): number => measures?.fit.agreement ?? 1;
  const isUnsettled = stabilised.noise.photons && agreementOf(stabilised) < SETTLED;
  const again = isUnsettled ? await readThrough(stabilised.noise) : stabilised;
  const second = agreementOf(again) > agreementOf(stabilised) ? again : stabilised;
  // Noise that is underestimated stays in the picture, so the larger estimate is taken. The blocks miss correlated
  // noise, and the network misses noise that has no colour.
  const powerOf = (law?: Photons): number =>
    law ? mean(blocks.blocks.map((block) => varianceAt(law, meanOf(block)))) : 0;
  const isDirectLarger = second.noise.photons && powerOf(direct) > powerOf(second.noise.photons);
  return isDirectLarger ? { ...second, noise: { ...second.noise, photons } } : second;
}
