import { pause } from '../../backends/pause.js';
import { colourCount, type Picture } from '../../image/image.js';
import { COARSEST_SCREEN, FINEST_SCREEN, MOST_WAVES, type Screen } from '../../models/defects/kinds.js';
import { OPPONENT } from '../../operators/colour.js';
import { clamp, quantile } from '../../util/numbers.js';
import { squaresOf } from '../sampling.js';
import { drawsTones } from './dots.js';
import { type Peak, patchOf, peaksOf, powerAt, powerOf } from './spectrum.js';

/** A quick first test takes patches of this side. Only if it sees a grid are more and larger ones taken. */
const PRETEST_SIDE = 64;
/** How many patches that test takes. */
const PRETEST_PATCHES = 6;
const LARGEST_SIDE = 256;
const MOST_PIXELS = 800_000;
const [BRIGHTNESS, ...COLOURS] = OPPONENT.map((row) => row.map((weight) => weight / Math.sqrt(3)));
const GREEN = [0, 1, 0];

const frequencyOf = ({ x, y }: Peak): number => Math.hypot(x, y);

/** Whether a peak is the chequerboard of an ordered dither. That is drawn on purpose, and no scanner resolves it. */
const isChequer = (peak: Peak): boolean => frequencyOf(peak) > 0.7;

/** The strong peaks that have a partner of their frequency and like strength at a right angle: a square grid's. */
function gridsAmong(peaks: readonly Peak[], side: number): Peak[] {
  const strong = peaks.slice(0, 16).filter(({ power }) => power > peaks[0].power / 16);
  const arePartners = (a: Peak, b: Peak): boolean =>
    Math.min(Math.hypot(a.x - b.y, a.y + b.x), Math.hypot(a.x + b.y, a.y - b.x)) <
      0.4 / side + 0.015 * frequencyOf(a) && b.power > a.power / 4;
  return strong.filter(
    (a, i) => frequencyOf(a) > 1 / COARSEST_SCREEN && strong.slice(i + 1).some((b) => arePartners(a, b)),
  );
}

/** Each pair of patches is judged alone, so that text or an edge in the others hides nothing. */
async function mayHaveGrid(picture: Picture, signal?: AbortSignal): Promise<boolean> {
  const patches = squaresOf(picture, PRETEST_SIDE, PRETEST_PATCHES).map((square) =>
    patchOf(picture, square, GREEN),
  );
  for (let first = 0; first < patches.length; first += 2) {
    const power = await powerOf(patches.slice(first, first + 2), PRETEST_SIDE, signal);
    if (gridsAmong(peaksOf(power, PRETEST_SIDE, 12), PRETEST_SIDE).length > 0) return true;
  }
  return false;
}

function angleOf({ x, y }: Peak): number {
  return (Math.round((Math.atan2(-y, x) * 180) / Math.PI) + 180) % 90;
}

export async function findScreen(picture: Picture, signal?: AbortSignal): Promise<Screen | undefined> {
  if (!(await mayHaveGrid(picture, signal))) return undefined;
  const fitting = 2 ** Math.floor(Math.log2(Math.min(picture.width, picture.height) / 2));
  const side = clamp(fitting, PRETEST_SIDE, LARGEST_SIDE);
  const squares = squaresOf(picture, side, Math.floor(MOST_PIXELS / side ** 2));
  const patchesOf = (mix: readonly number[]): Float64Array[] =>
    squares.map((square) => patchOf(picture, square, mix));
  const patches = patchesOf(BRIGHTNESS);
  const brightness = await powerOf(patches, side, signal);
  const isGrey = colourCount(picture) === 1;
  const colour = await powerOf(isGrey ? [] : COLOURS.flatMap(patchesOf), side, signal);
  const peaks = peaksOf(
    brightness.map((power, i) => power + colour[i]),
    side,
    2.5 + 12 / Math.sqrt(squares.length),
  );
  const grids = gridsAmong(peaks, side);
  if (grids.length === 0 || peaks.slice(0, 2).some(isChequer)) return undefined;
  await pause(signal);
  // Each ink shows most plainly in the channel that it absorbs.
  const mixes = isGrey ? [BRIGHTNESS] : [GREEN, [1, 0, 0], [0, 0, 1]];
  const longest = 1 / Math.min(...grids.map(frequencyOf));
  const main = grids.slice(0, 4).find((grid) => mixes.some((mix) => drawsTones(picture, grid, longest, mix)));
  if (!main) return undefined;
  await pause(signal);
  const frequency = frequencyOf(main);
  const levels = patches.flatMap((patch) => [...patch.filter((_, i) => i % 37 === 0)]);
  const contrast = quantile(levels, 0.99) - quantile(levels, 0.01);
  const amplitude = (power: Float64Array, peak: Peak): number =>
    Math.min(1, Math.sqrt(powerAt(power, side, peak) / squares.length) / contrast || 0);
  return {
    period: clamp(1 / frequency, FINEST_SCREEN, COARSEST_SCREEN),
    angles: grids.filter((grid) => Math.abs(frequencyOf(grid) / frequency - 1) < 0.15).map(angleOf),
    waves: peaks
      .filter((peak) => frequencyOf(peak) > 0.25 * frequency)
      .slice(0, MOST_WAVES)
      .map((peak) => ({
        x: peak.x,
        y: peak.y,
        brightness: amplitude(brightness, peak),
        colour: amplitude(colour, peak),
      })),
  };
}
