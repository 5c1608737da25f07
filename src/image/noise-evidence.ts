// What a picture shows of its noise: how much power its flatter blocks have, by channel, scale and brightness.
import { clamp, range, ranked } from '../util/numbers.js';
import { type Block, type BlockSample, decorrelateBlocks, sampleBlocks } from './blocks.js';
import type { Picture } from './image.js';
import { meanOf, noiseLine, planeNoiseLevels, power, telling } from './noise.js';
import { TONES } from './noise-profile.js';

const ZOOMS = [1, 2, 4];
/** The top octave of an 8x8 block, and the one below. */
const BANDS = [4, 2].map((from) =>
  range(64).filter((k) => Math.max(k & 7, k >> 3) >= from && Math.max(k & 7, k >> 3) < 2 * from),
);
const [ACROSS, DOWN] = [1, -1].map((sign) =>
  range(64).filter((k) => sign * ((k & 7) - (k >> 3)) > 1 && (k & 7) + (k >> 3) < 7),
);
/** Noise makes a floor that many blocks lie close to. Texture has none. */
const QUANTILES = [0.03, 0.15, 0.4, 0.75];
/** The lowest quantile of white noise of level 1, in the first three bands: that of chi over 48, 12 and 48 terms. */
const WHITE_FLOORS = [0.82, 0.65, 0.83];
const PER_PLANE = 1 + ZOOMS.length * BANDS.length * QUANTILES.length;
export const FEATURES = 3 * PER_PLANE + 3 * TONES + 2 * ZOOMS.length + 4;
/** With fewer of the largest blocks, only white noise is looked for. */
const FEWEST = 9;

export interface Evidence {
  readonly white: number;
  /** Each plane's level if the noise is white. */
  readonly sigmas: readonly number[];
  /** Absent where the picture is too small to tell more. */
  readonly detail?: {
    /** 1 for a grey picture, even one stored as RGB. */
    readonly planes: number;
    /** The unit of the features' levels. */
    readonly unit: number;
    /** For each plane, the highest floor of any octave. Noise cannot be much over that. */
    readonly ceilings: readonly number[];
    /** Each plane's floor in the third octave, where texture outgrows noise. */
    readonly coarseFloors: readonly number[];
    /** Whether the flatter blocks have the white estimate's power in each of the finer octaves. */
    readonly isFlat: boolean;
    readonly features: readonly number[];
    /** White noise's level at each tone, if it plainly grows with each channel's own brightness. */
    photonLevels(): number[] | undefined;
  };
}

/** Levels are compared as logarithms, which level off below what 8 bits can hold. */
export const LEAST_LEVEL = 0.4;
export const logLevel = (level: number): number => Math.log(level + LEAST_LEVEL);

function quantilesOf(blocks: readonly Block[], band: readonly number[]): number[] {
  const powers = new Float64Array(blocks.length);
  for (let i = 0; i < powers.length; i++) powers[i] = power(blocks[i], band);
  return QUANTILES.map((share) => Math.sqrt(ranked(powers, Math.floor(share * powers.length))));
}

/** The level of the flattest blocks in the whole top octave. White noise keeps it under its own. */
export const finestFloor = ({ blocks }: BlockSample): number => quantilesOf(telling(blocks), BANDS[0])[0];

/** Texture tends to have a direction, and its colour follows its brightness. Noise does neither. These measure both. */
function kinship([luma, ...colours]: readonly (readonly Block[])[], floor: number): number[] {
  let [lopsided, following, count] = [0, 0, 1e-9];
  for (const [i, block] of luma.entries()) {
    if (power(block, BANDS[0]) > floor ** 2) continue;
    const [across, down] = [power(block, ACROSS), power(block, DOWN)];
    lopsided += Math.abs(across - down) / (across + down + 1e-20);
    for (const { spectrum } of colours.map((blocks) => blocks[i])) {
      let [product, squares] = [0, 1e-20];
      for (const k of BANDS[1])
        [product, squares] = [product + spectrum[k] * block.spectrum[k], squares + spectrum[k] ** 2];
      following += product ** 2 / squares / (BANDS[1].length * power(block, BANDS[1]) + 1e-20);
    }
    count++;
  }
  return [(5 * lopsided) / count - 1.5, (3 * following) / count];
}

const inPlane = ({ blocks, planes }: BlockSample, plane: number): readonly Block[] =>
  blocks.slice((plane * blocks.length) / planes, ((plane + 1) * blocks.length) / planes);

/** The level that counts as white: 12-bit data in 16 bits is not a very dark picture with faint noise. */
export function whiteFor({ blocks }: BlockSample): number {
  const peak = blocks.reduce((most, block) => Math.max(most, Math.abs(meanOf(block))), 0);
  return peak > 0 ? clamp(255, peak / 2, 4 * peak) : 255;
}

/** Texture explains no more than this ratio of variances, between a picture's dark and light parts. */
const PLAIN_GROWTH = 2.5;
const ENOUGH_FOR_A_LINE = 2000;

function photonLevels(sample: BlockSample, white: number): number[] | undefined {
  const stride = Math.ceil(sample.blocks.length / ENOUGH_FOR_A_LINE);
  const some = sample.blocks.filter((_, i) => i % stride === 0);
  // Clipping at white hides the very growth that is looked for.
  const blocks = some.filter((block) => block.clipped === 0 || meanOf(block) < white / 2);
  const { gain, offset } = noiseLine({ ...sample, blocks }, {});
  const means = new Float64Array(some.map(meanOf));
  const [dark, light] = [0.1, 0.9].map((share) =>
    Math.max(0, ranked(means, Math.floor(share * means.length))),
  );
  if (gain * light + offset <= PLAIN_GROWTH * (gain * dark + offset)) return undefined;
  // Black has no noise at all, which no gain can express.
  return range(TONES).map((tone) => Math.sqrt((gain * white * Math.max(tone, 0.2)) / (TONES - 1) + offset));
}

/** With `asGrey`, the detail is of brightness alone. */
export function evidenceOf(picture: Picture, asGrey: boolean = false): Evidence {
  const finest = sampleBlocks(picture);
  const [white, samples] = [whiteFor(finest), [decorrelateBlocks(finest)]];
  const sigmas = planeNoiseLevels(samples[0]);
  if (Math.min(picture.width, picture.height) < 64) return { white, sigmas };
  samples.push(...ZOOMS.slice(1).map((zoom) => decorrelateBlocks(sampleBlocks(picture, zoom))));
  if (inPlane(samples[2], 0).length < FEWEST) return { white, sigmas };

  const usable = range(finest.planes).map((plane) =>
    samples.map((sample) => telling(inPlane(sample, plane))),
  );
  const measured = usable.map((zooms) =>
    zooms.flatMap((blocks) => BANDS.map((band) => quantilesOf(blocks, band))),
  );
  const hasColour =
    !asGrey &&
    measured
      .slice(1)
      .flat(2)
      .some((level) => level > 1e-5 * white);
  const planes = hasColour ? 3 : 1;
  const unit = (white / 255) * Math.sqrt(finest.planes / planes);
  const logs = measured
    .slice(0, planes)
    .map((bands, plane) => [sigmas[plane], ...bands.flat()].map((level) => logLevel(level / unit)));

  const byTone = range(TONES).flatMap((tone) => {
    const parts = usable[0].slice(0, 2).map((blocks, zoom) => {
      const scale = (TONES - 1) / (white * ZOOMS[zoom] * Math.sqrt(finest.planes));
      return blocks.filter((block) => Math.abs(clamp(meanOf(block) * scale, 0, TONES - 1) - tone) < 0.6);
    });
    const floors = parts.map((blocks, zoom) =>
      blocks.length < FEWEST
        ? 0
        : logLevel(quantilesOf(blocks, BANDS[0])[1] / unit) - logLevel(measured[0][2 * zoom][1] / unit),
    );
    return [...floors.map((floor) => 2 * floor), Math.sqrt(parts[0].length / usable[0][0].length)];
  });
  // Each level is given against the white estimate, where small differences matter.
  const [reference] = logs[0];
  const relative = range(3).flatMap(
    (plane) => logs[plane]?.map((log) => log - reference) ?? Array(PER_PLANE).fill(0),
  );
  const told = usable[0][0].length / inPlane(finest, 0).length;
  const features = [
    ...relative,
    ...byTone,
    ...ZOOMS.flatMap((_, zoom) =>
      kinship(
        usable.slice(0, planes).map((zooms) => zooms[zoom]),
        measured[0][2 * zoom][1],
      ),
    ),
    reference / 2,
    Number(hasColour),
    Math.log(usable[0][2].length / 50) / 2,
    told,
  ];
  const ceilings = measured.map((bands) => Math.max(...bands.map((band) => band[2])));
  const isFlat = measured
    .slice(0, planes)
    .every((bands, plane) =>
      WHITE_FLOORS.every(
        (floor, band) => Math.abs(Math.log(bands[band][0] / (floor * sigmas[plane]))) < 0.12,
      ),
    );
  return {
    white,
    sigmas,
    detail: {
      planes,
      unit,
      ceilings,
      coarseFloors: measured.map((bands) => bands[4][1]),
      isFlat,
      features,
      photonLevels: () => photonLevels(finest, white),
    },
  };
}
