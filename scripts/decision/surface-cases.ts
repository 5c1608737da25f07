// Cases for the fit of the decisions on a picture's surface: a simulated picture's evidence, and what is true of it.
import type { Features } from '../../src/analysis/decision/features.js';
import { KNOTS, MOVE_UNIT, type Tones, tonesAmong } from '../../src/analysis/surface/fading.js';
import { measureFringes } from '../../src/analysis/surface/fringes.js';
import { type MarksEvidence, marksEvidence } from '../../src/analysis/surface/marks.js';
import type { Planar } from '../../src/backends/shape.js';
import { type Fringes, shiftTermsAt } from '../../src/models/fringes.js';
import { drawSquare, type Source } from '../../src/training/patches.js';
import { added, clipped, mapped, scaled, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import { drawKind } from '../../src/training/simulator/histories.js';
import { resized } from '../../src/training/simulator/spatial.js';
import { dotProduct, mean, quantile, range, rootMeanSquare } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { asPicture } from '../simulator/blurred-pictures.js';
import { type Displacement, drawDisplacement, withFringes } from '../simulator/fringes.js';
import { drawMarked } from '../simulator/marked-pictures.js';
import { drawPicture, wholeScene } from '../simulator/pictures.js';
import { faded, saved, toned } from '../simulator/prints.js';
import { ONE_CORE } from './outcomes.js';

export interface MarksCase {
  readonly seed: number;
  readonly kind: keyof typeof KINDS;
  readonly evidence?: MarksEvidence;
  /** How plain the damage of its kind is, from 0 to 1. */
  readonly plainness: number;
  /** `gain` is by how many pixels red and blue would come nearer to green. */
  readonly fringes?: { readonly features: Features; readonly gain: number };
}

const KINDS = {
  scratched: 0.15,
  combed: 0.1,
  moire: 0.08,
  fringed: 0.15,
  unmarked: 0.15,
  textured: 0.05,
  other: 0.32,
};
const SIDE = 224;
/** A mark of this many levels is plain to see. */
const PLAIN_MARK = 25;

function gainOf(fringes: Fringes, displacement: Displacement): number {
  const places = range(50).map((i) => [
    i & 1,
    ...[(i >> 1) % 5, Math.floor(i / 10)].map((step) => ((step + 0.5) * SIDE) / 5),
  ]);
  const errorUnder = (share: number): number =>
    rootMeanSquare(
      places.map(([channel, x, y]) => {
        const terms = shiftTermsAt({ width: SIDE, height: SIDE }, x, y);
        return Math.hypot(
          ...displacement(channel, x, y).map(
            (truth, i) => truth - share * dotProduct(terms[i], fringes[channel]),
          ),
        );
      }),
    );
  return errorUnder(0) - errorUnder(1);
}

export async function drawMarksCase(pictures: readonly Source[], seed: number): Promise<MarksCase> {
  const random = new Random(seed + 2 ** 27);
  const kind = drawKind(KINDS, random);
  const scenes = (side: number, isGrey: boolean): Planar => wholeScene(pictures, side, isGrey, random);
  const displacement: Displacement = kind === 'fringed' ? drawDisplacement(SIDE, random) : () => [0, 0];
  const large = pictures.filter(({ width, height }) => Math.min(width, height) >= 1.5 * SIDE);
  const marked =
    kind === 'fringed' || kind === 'other' ? undefined : drawMarked(large, scenes, SIDE, kind, random);
  const picture =
    kind === 'other'
      ? (await drawPicture(pictures, SIDE, false, random)).picture
      : asPicture(marked?.picture ?? saved(withFringes(scenes(SIDE, false), displacement), random, 70));
  const map = marked?.scratches
    ? mapped(marked.scratches, (levels) => Number(levels > PLAIN_MARK))
    : marked?.combing;
  const plainness = map ? mean(map.data) / 0.02 : rootMeanSquare([...(marked?.pattern?.data ?? [0])]) / 10;
  const lens = picture.channels > 2 ? measureFringes(picture) : undefined;
  return {
    seed,
    kind,
    evidence: await marksEvidence(picture, ONE_CORE),
    plainness: Math.min(1, plainness),
    fringes: lens && { features: lens.features, gain: gainOf(lens.fringes, displacement) },
  };
}

export interface FadingCase {
  readonly features: Features;
  readonly moves: readonly number[];
  readonly isOneDye: boolean;
  /** Whether the print had a black and a highlight when it was new. */
  readonly isWellMade: boolean;
}

const THUMBNAIL = 56;
/** In a well-made print no channel's dark level is above the first of these, and green's bright one is above the second. */
const WELL_MADE = { dark: 28, bright: 215 };

function tonesIn({ data }: Planar): Tones | undefined {
  const area = THUMBNAIL ** 2;
  return tonesAmong(range(area).map((i) => [data[i], data[area + i], data[2 * area + i]]));
}

/** A lab exposes a print so that it has about all the tones that the paper can show. */
function printed(scene: Planar, random: Random): Planar {
  const [dark, , bright] = KNOTS.map((rank) => quantile(scene.data, rank));
  const black = random.between(0, 14);
  const gain = Math.min(2, (random.between(232, 258) - black) / (bright - dark + 1));
  return clipped(scaled(scene, gain, black - gain * dark));
}

/** It is undefined for a picture that is nearly blank. */
export function drawFadingCase(thumbnails: readonly Source[], seed: number): FadingCase | undefined {
  const random = new Random(seed + 2 ** 28);
  const square = drawSquare(thumbnails, THUMBNAIL, random);
  const part = random.chance(0.5) ? printed(square, random) : square;
  const isOneDye = random.chance(0.25);
  const print = isOneDye ? toned(part, random) : part;
  const aged = random.chance(0.7) ? faded(print, isOneDye, random) : print;
  // A print's stains and a scanner's noise give even one dye some colours.
  const stains = resized(
    whiteNoise({ width: 3, height: 3, planes: 3 }, random.between(0, 1.2), random),
    THUMBNAIL,
    0.5,
  );
  const scan = added(added(aged, stains), whiteNoise(aged, random.logUniform(0.2, 1.2), random));
  const [tones, truth] = [clipped(scan), print].map(tonesIn);
  if (!tones || !truth) return undefined;
  const moves = truth.knots.flatMap((own, channel) =>
    own.map((level, i) => (level - tones.knots[channel][i]) / MOVE_UNIT),
  );
  const isWellMade =
    truth.knots.every(([dark]) => dark < WELL_MADE.dark) && truth.knots[1][2] > WELL_MADE.bright;
  return { features: tones.features, moves, isOneDye, isWellMade };
}

/** A print shows a whole scene, so each picture is shrunk until a crop has most of it. */
export function thumbnailsOf(pictures: readonly Source[]): Source[] {
  const random = new Random(1);
  const originals = pictures.filter(({ data }, i) => data === pictures[i + 1]?.data);
  return originals.map((picture) =>
    resized(
      drawSquare([picture], Math.min(picture.width, picture.height), random),
      1.25 * THUMBNAIL,
      'nearest',
    ),
  );
}
