// Islands are small connected components that one flat colour surrounds.
import { pause } from '../../backends/pause.js';
import type { Grid } from '../../backends/shape.js';

/** A picture as colours that are equal or not, and a mark on each pixel of its islands. */
export interface Page extends Grid {
  colourAt(pixel: number): number;
  readonly isIsland: Uint8Array;
}

export interface Island {
  /** Where the first of its pixels is. */
  readonly x: number;
  readonly y: number;
  readonly pixels: readonly number[];
  /** The colour around it, which the pixel before its first one has. */
  readonly background: number;
}

const MOST_PIXELS = 9;

/**
 * Flood-fills from a pixel through all that differ from the background. Undefined if they are too many or reach the
 * edge.
 */
function flood({ width, height, colourAt }: Page, first: number, background: number): number[] | undefined {
  const pixels = [first];
  for (const pixel of pixels) {
    const x = pixel % width;
    if (x === 0 || x === width - 1 || pixel < first || pixel >= (height - 1) * width) return undefined;
    for (let i = 0; i < 9; i++) {
      const other = pixel + (Math.floor(i / 3) - 1) * width + (i % 3) - 1;
      if (colourAt(other) !== background && !pixels.includes(other)) pixels.push(other);
    }
    if (pixels.length > MOST_PIXELS) return undefined;
  }
  return pixels;
}

/** Finds a page's islands, and marks them on it. */
export async function islandsOf(page: Page, signal?: AbortSignal): Promise<Island[]> {
  const { width, height, colourAt, isIsland } = page;
  const islands: Island[] = [];
  for (let y = 1; y < height - 1; y++) {
    if (y % 8 === 0) await pause(signal);
    let colour = colourAt(y * width);
    for (let x = 1; x < width - 1; x++) {
      const pixel = y * width + x;
      const background = colour;
      colour = colourAt(pixel);
      if (colour === background || colourAt(pixel - width) !== background) continue;
      const pixels = flood(page, pixel, background);
      if (!pixels) continue;
      islands.push({ x, y, pixels, background });
      for (const own of pixels) isIsland[own] = 1;
    }
  }
  return islands;
}
