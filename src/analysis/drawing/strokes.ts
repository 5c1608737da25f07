// How wide the strokes of print are. Print is whatever is neither the background nor an island.
import type { Page } from './islands.js';

/** No island needs a wider stroke than this to be told from a dot. */
const WIDEST = 6;
/** The strokes of a small letter are rounded up to whole pixels, so its height caps their width. */
const HEIGHT_PER_WIDTH = 5;
/** A larger shape, such as a table's frame, is measured in parts of this many pixels. */
const MOST_PIXELS = 1000;

/** The lengths of the runs of print that some rows cross. */
export function strokeRunsOf({ width, height, colourAt, isIsland }: Page, paper: number): number[] {
  const runs: number[] = [];
  for (let y = 1; y < height; y += Math.ceil(height / 200)) {
    let run = 0;
    for (let pixel = y * width; pixel < (y + 1) * width; pixel++) {
      if (!isIsland[pixel] && colourAt(pixel) !== paper) run++;
      else if (run > 0) {
        runs.push(run);
        run = 0;
      }
    }
  }
  return runs;
}

/** Measures each letter of a page once, when it is first asked for. */
export class Strokes {
  /** For each pixel: 0 until its letter is measured, and then one more than the width. */
  private readonly known: Uint8Array;

  constructor(private readonly page: Page) {
    this.known = new Uint8Array(page.isIsland.length);
  }

  isPrint(x: number, y: number, background: number): boolean {
    const { width, height, colourAt, isIsland } = this.page;
    if (x < 0 || x >= width || y < 0 || y >= height) return false;
    return !isIsland[y * width + x] && colourAt(y * width + x) !== background;
  }

  /** The width of the widest stroke of the letter that has this pixel. */
  widthAt(x: number, y: number, background: number): number {
    const { known, page } = this;
    const first = y * page.width + x;
    if (known[first] > 0) return known[first] - 1;
    const letter = [first];
    known[first] = 1;
    let widest = 1;
    for (let i = 0; i < Math.min(letter.length, MOST_PIXELS); i++) {
      const left = letter[i] % page.width;
      const top = Math.floor(letter[i] / page.width);
      while (widest < WIDEST && this.startsStroke(left, top, widest + 1, background)) widest++;
      for (let dy = -1; dy <= 1; dy++) {
        for (let dx = -1; dx <= 1; dx++) {
          const pixel = letter[i] + dy * page.width + dx;
          if (known[pixel] > 0 || !this.isPrint(left + dx, top + dy, background)) continue;
          known[pixel] = 1;
          letter.push(pixel);
        }
      }
    }
    const rows = new Set(letter.map((pixel) => Math.floor(pixel / page.width))).size;
    const width = Math.min(widest, Math.floor(rows / HEIGHT_PER_WIDTH));
    for (const pixel of letter) known[pixel] = width + 1;
    return width;
  }

  /** Thin strokes are this wide where they meet, so a stroke must also be long, or else wider still. */
  private startsStroke(left: number, top: number, width: number, background: number): boolean {
    const isSolid = (across: number, down: number): boolean => {
      for (let y = top; y < top + down; y++)
        for (let x = left; x < left + across; x++) if (!this.isPrint(x, y, background)) return false;
      return true;
    };
    return isSolid(width + 1, width + 1) || isSolid(width, 2 * width + 1);
  }
}
