// Finds the specks that a scanner or a fax line leaves on a page. One is kept wherever it may be part of the print.
import { pause } from '../../backends/pause.js';
import { type Picture, whiteOf } from '../../image/image.js';
import { median, quantile } from '../../util/numbers.js';
import { colourNumbers } from './colours.js';
import { type Island, islandsOf, type Page } from './islands.js';
import { chanceRateOf, FEWEST_SPECKS } from './speck-rate.js';
import { Strokes, strokeRunsOf } from './strokes.js';

/** Dots in a row are at most this far apart, and a dither's density is measured this far around. */
const NEIGHBOURHOOD = 12;
/** Islands that differ from their background by less than this share of white are a mask's labels, or too faint to see. */
const LEAST_CONTRAST = 0.1;
const AXES = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
];

/** A dot is about as wide as the strokes of its font. An island with a third of that area or less is no dot of theirs. */
function leastStrokeFor({ pixels }: Island): number {
  return Math.ceil(Math.sqrt(3 * pixels.length));
}

/** Whether an island may belong to the print beside it. Fine print breaks into single pixels anywhere. */
function mayBePrint(strokes: Strokes, island: Island, isOnPaper: boolean, isFine: boolean): boolean {
  const { x, y, background } = island;
  const least = leastStrokeFor(island);
  const radius = isFine ? NEIGHBOURHOOD : 4 * least;
  const touched = new Set<number>();
  for (let dy = -radius; dy <= radius; dy++) {
    for (let dx = -radius; dx <= radius; dx++) {
      // The dots of i, j and ! lie above or below their stem, and a full stop lies level with the foot of its word.
      const isAligned = Math.abs(dx) <= least || (dy >= -least && dy <= 0);
      const mayBelong = isAligned || isFine || island.pixels.length > 1;
      if (!mayBelong || !strokes.isPrint(x + dx, y + dy, background)) continue;
      if (isFine || strokes.widthAt(x + dx, y + dy, background) < least) return true;
      if (Math.max(Math.abs(dx), Math.abs(dy)) > least) continue;
      // A hole this near the edge of ink may be the eye of a letter.
      if (!isOnPaper) return true;
      touched.add(3 * Math.sign(dy) + Math.sign(dx));
    }
  }
  // With print close by on opposite sides, it may be what is left of a hairline.
  return [...touched].some((direction) => touched.has(-direction));
}

function hasIslandAt({ width, height, isIsland }: Page, x: number, y: number): boolean {
  return x >= 0 && x < width && y >= 0 && y < height && isIsland[y * width + x] > 0;
}

/** Whether an island is one of at least `count` that are evenly spaced in a row or a column. */
function isInRow(page: Page, { x, y }: Island, count: number): boolean {
  return AXES.some(([dx, dy]) => {
    const has = (distance: number): boolean => hasIslandAt(page, x + distance * dx, y + distance * dy);
    const countFrom = (start: number, gap: number): number => {
      // Printed dots fall between pixels, so their spacing varies by one.
      const next = [0, -1, 1]
        .map((slip) => start + gap + slip)
        .find((at) => Math.abs(at - start) > 1 && has(at));
      return next === undefined || Math.abs(next) > count * NEIGHBOURHOOD ? 0 : 1 + countFrom(next, gap);
    };
    for (let gap = 2; gap <= NEIGHBOURHOOD; gap++)
      if (has(gap) && 2 + countFrom(gap, gap) + countFrom(0, -gap) >= count) return true;
    return false;
  });
}

/** Whether there are more islands around one than chance gives, as in the light parts of a dither. */
function isInCrowd(page: Page, { x, y, pixels }: Island, share: number): boolean {
  let others = -pixels.length;
  for (let dy = -NEIGHBOURHOOD; dy <= NEIGHBOURHOOD; dy++)
    for (let dx = -NEIGHBOURHOOD; dx <= NEIGHBOURHOOD; dx++)
      others += Number(hasIslandAt(page, x + dx, y + dy));
  const expected = share * (2 * NEIGHBOURHOOD + 1) ** 2;
  return others > expected + 4 * Math.sqrt(expected * pixels.length) + 2 * pixels.length;
}

/** The colour of most of a page, which is the median of its colours. */
function paperOf({ width, height, colourAt }: Page): number {
  const colours = Float64Array.from({ length: 1001 }, (_, i) =>
    colourAt(Math.floor(width * height * ((i * Math.SQRT2) % 1))),
  );
  return colours.sort()[colours.length >> 1];
}

async function filtered(
  islands: readonly Island[],
  signal: AbortSignal | undefined,
  isKept: (island: Island) => boolean,
): Promise<Island[]> {
  const kept: Island[] = [];
  for (const [i, island] of islands.entries()) {
    if (i % 64 === 0) await pause(signal);
    if (isKept(island)) kept.push(island);
  }
  return kept;
}

function contrastOf({ channels, data }: Picture, islands: readonly Island[]): number {
  const steps = islands.map(({ pixels: [first] }) =>
    Math.abs(data[channels * first] - data[channels * (first - 1)]),
  );
  return median(steps) / whiteOf(data);
}

export interface Specks {
  /** The share of the bare paper that they cover. */
  readonly share: number;
  /** Those that can be removed with no harm to the print. */
  readonly islands: readonly Island[];
}

async function searchSpecks(picture: Picture, signal?: AbortSignal): Promise<Specks | undefined> {
  const { width, height } = picture;
  const page: Page = {
    width,
    height,
    colourAt: colourNumbers(picture),
    isIsland: new Uint8Array(width * height),
  };
  const all = await islandsOf(page, signal);
  if (all.length < FEWEST_SPECKS) return undefined;
  const paper = paperOf(page);
  const runs = strokeRunsOf(page, paper);
  // With no print at all, the dots are the picture.
  if (runs.length === 0 || contrastOf(picture, all) < LEAST_CONTRAST) return undefined;
  const stroke = median(runs);
  // Headings may have most of a page's ink, and its smallest print decides how large a dot can be.
  const thinStroke = quantile(runs, 0.15);

  const isTooLarge = (island: Island): boolean =>
    island.pixels.length > 1 && leastStrokeFor(island) > thinStroke;
  // Only fine print has an ellipsis of single pixels, but any form may have dotted lines.
  const row = thinStroke < 2 ? 3 : 5;
  const printed = await filtered(all, signal, (island) => isTooLarge(island) || isInRow(page, island, row));
  for (const { pixels } of printed) for (const pixel of pixels) page.isIsland[pixel] = 0;
  const share = chanceRateOf(page, paper);
  if (share === undefined) return undefined;

  const strokes = new Strokes(page);
  const islands = await filtered(
    all,
    signal,
    (island) =>
      page.isIsland[island.pixels[0]] > 0 &&
      !mayBePrint(strokes, island, island.background === paper, stroke < 2) &&
      !isInCrowd(page, island, share),
  );
  return islands.length >= FEWEST_SPECKS ? { share, islands } : undefined;
}

/** The result is kept, because both the analysis and the restoration need it, and a large page takes seconds. */
const found = new WeakMap<Picture, Specks | undefined>();

/** The specks on a drawing, if it has any. */
export async function findSpecks(picture: Picture, signal?: AbortSignal): Promise<Specks | undefined> {
  if (!found.has(picture)) found.set(picture, await searchSpecks(picture, signal));
  return found.get(picture);
}
