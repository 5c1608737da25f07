// The score of a result whose truth was taken by another exposure, and so lies a little elsewhere.
import { solve } from 'ml-matrix';
import type { Planar } from '../src/backends/shape.js';
import { greyOf } from '../src/image/colour.js';
import { toPlanar } from '../src/image/planes.js';
import type { Picture } from '../src/index.js';
import { resampled } from '../src/psf/resample.js';
import { clamp, dotProduct, range, total } from '../src/util/numbers.js';

const BORDER = 60;
const STEPS = 10;

/** A plane's level at any place, by linear interpolation. */
function levelAt({ width, height, data }: Planar, plane: number, x: number, y: number): number {
  const left = clamp(Math.floor(x), 0, width - 2);
  const top = clamp(Math.floor(y), 0, height - 2);
  const at = (plane * height + top) * width + left;
  const right = clamp(x - left, 0, 1);
  const upper = data[at] + right * (data[at + 1] - data[at]);
  const lower = data[at + width] + right * (data[at + width + 1] - data[at + width]);
  return upper + clamp(y - top, 0, 1) * (lower - upper);
}

/** Calls `visit` for pixels inside the border, with their place from the middle in widths, and where a map moves them. */
function eachMoved(
  { width, height }: Planar,
  border: number,
  step: number,
  map: readonly number[],
  visit: (at: number, x: number, y: number, place: number[]) => void,
): void {
  for (let y = border; y < height - border; y += step)
    for (let x = border; x < width - border; x += step) {
      const place = [(x - width / 2) / width, (y - height / 2) / width, 1];
      visit(
        y * width + x,
        x + width * dotProduct(place, map),
        y + width * dotProduct(place, map.slice(3)),
        place,
      );
    }
}

/** The affine map that moves the truth onto the result, by Gauss-Newton from coarse to fine, with a gain and an offset. */
function affineMap(truth: Planar, result: Planar): number[] {
  let map = [0, 0, 0, 0, 0, 0, 1, 0];
  for (const scale of [1 / 16, 1 / 8, 1 / 4, 1 / 2, 1]) {
    const grid = { width: Math.round(scale * truth.width), height: Math.round(scale * truth.height) };
    const middle = { x: (truth.width - 1) / 2, y: (truth.height - 1) / 2 };
    const [from, onto] = [truth, result].map((each) => resampled(greyOf(each), grid, scale, middle, true));
    for (const _ of range(STEPS)) {
      const normal = range(8).map(() => Array<number>(8).fill(0));
      const pull = range(8).map(() => [0]);
      eachMoved(from, Math.ceil(scale * BORDER), Math.ceil(5 * scale), map, (at, x, y, place) => {
        const level = levelAt(from, 0, x, y);
        const slopes = [
          levelAt(from, 0, x + 1, y) - levelAt(from, 0, x - 1, y),
          levelAt(from, 0, x, y + 1) - levelAt(from, 0, x, y - 1),
        ];
        const row = [
          ...slopes.flatMap((slope) => place.map((each) => (map[6] * slope * each * grid.width) / 2)),
          level,
          1,
        ];
        const error = onto.data[at] - map[6] * level - map[7];
        for (let i = 0; i < 8; i++) {
          pull[i][0] += row[i] * error;
          for (let j = 0; j < 8; j++) normal[i][j] += row[i] * row[j];
        }
      });
      const change = solve(normal, pull).to1DArray();
      map = map.map((value, i) => value + change[i]);
    }
  }
  return map;
}

/** PSNR without a border of 60, once the truth is moved onto the result by an affine map and scaled to its brightness. */
export function alignedScore(clean: Picture, found: Picture): number {
  const truth = toPlanar(clean);
  const result = toPlanar(found);
  const moved: number[] = [];
  const given: number[] = [];
  eachMoved(truth, BORDER, 1, affineMap(truth, result), (at, x, y) => {
    for (let plane = 0; plane < truth.planes; plane++) {
      moved.push(levelAt(truth, plane, x, y));
      given.push(result.data[plane * truth.width * truth.height + at]);
    }
  });
  const gain = total(given) / total(moved);
  return (
    10 *
    Math.log10((255 ** 2 * given.length) / total(given.map((level, i) => (level - gain * moved[i]) ** 2)))
  );
}
