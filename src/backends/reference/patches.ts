import { clamp, range, total } from '../../util/numbers.js';
import { LEAST_VOTE, type Matching, PATCH_RADIUS, type Voting } from '../patches.js';
import { type Box, type Grid, offsetsWithin, type Planar } from '../shape.js';

type Point = readonly [x: number, y: number];
type InPlace = (fields: readonly Planar[], numbers: readonly number[]) => void;

const AROUND = offsetsWithin(PATCH_RADIUS);
const SIDES: readonly Point[] = [
  [-1, 0],
  [1, 0],
  [0, -1],
  [0, 1],
];

const indexOf = ({ width, height }: Grid, [x, y]: Point, plane: number): number =>
  (plane * height + y) * width + x;
const at = (field: Planar, point: Point, plane: number): number => field.data[indexOf(field, point, plane)];
const moved = ([x, y]: Point, [dx, dy]: Point, times: number = 1): Point => [x + times * dx, y + times * dy];
const isSame = (a: Point, b: Point): boolean => a[0] === b[0] && a[1] === b[1];
const offsetAt = (matches: Planar, point: Point): Point => [at(matches, point, 0), at(matches, point, 1)];

function inset({ width, height }: Grid, [x, y]: Point, margin: number): Point {
  return [clamp(x, margin, width - 1 - margin), clamp(y, margin, height - 1 - margin)];
}

function pointsOf({ left, top, width, height }: Box): Point[] {
  return range(width * height).map((i) => [left + (i % width), top + Math.floor(i / width)]);
}

/** Whole numbers below a count, from a pixel's own stream. */
function streamOf([x, y]: Point, seed: number): (count: number) => number {
  let state = Math.imul(x, 0x9e3779b1) ^ Math.imul(y, 0x85ebca77) ^ Math.imul(seed, 0xc2b2ae3d);
  return (count) => {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x297a2d39;
    return ((state >>> 16) * count) >>> 16;
  };
}

export function matching({ box }: Matching): InPlace {
  return ([guess, next, sources, previous, roles, table], numbers) => {
    const [seed, jump, searchRadius, repeatCount, penalty, coherence, remoteness, favour] = numbers;
    const repeats = range(repeatCount).map((i): Point => [table.data[2 * i], table.data[2 * i + 1]]);
    for (const point of pointsOf(box)) {
      const centre = inset(guess, point, PATCH_RADIUS);
      const draw = streamOf(point, seed);
      if (at(roles, centre, 0) === 0) continue;
      const neighbours = [1, jump].flatMap((step) =>
        SIDES.map((side) => offsetAt(previous, inset(guess, moved(point, side, step), 0))),
      );
      let best = { offset: [0, 0] as Point, cost: Number.POSITIVE_INFINITY };
      const consider = (wanted: Point): void => {
        const source = inset(guess, moved(centre, wanted), PATCH_RADIUS);
        const offset = moved(source, centre, -1);
        const squares = range(guess.planes).flatMap((plane) =>
          AROUND.map(
            (step) => (at(guess, moved(centre, step), plane) - at(sources, moved(source, step), plane)) ** 2,
          ),
        );
        const others = neighbours.filter((other) => !isSame(other, offset)).length;
        const factor =
          (1 + coherence * others + remoteness * Math.hypot(...offset)) *
          (repeats.some((repeat) => isSame(repeat, offset)) ? favour : 1);
        const cost = (total(squares) + penalty * at(roles, source, 0) + 1) * factor;
        if (cost < best.cost) best = { offset, cost };
      };
      for (const offset of [offsetAt(previous, point), ...neighbours]) consider(offset);
      for (const _ of range(Math.min(2, repeatCount))) consider(repeats[draw(repeatCount)]);
      for (let radius = searchRadius; radius > 0; radius = Math.floor(radius / 3))
        consider(moved(best.offset, [draw(2 * radius + 1) - radius, draw(2 * radius + 1) - radius]));
      for (const [plane, value] of [...best.offset, best.cost].entries())
        next.data[indexOf(next, point, plane)] = value;
    }
  };
}

export function voting({ box }: Voting): InPlace {
  return ([sources, result, matches, roles], [trust, sharpness]) => {
    for (const point of pointsOf(box)) {
      const unknown = at(roles, point, 1);
      if (unknown === 0) continue;
      const patches = AROUND.map((step) => moved(point, step))
        .filter((centre) => isSame(centre, inset(sources, centre, PATCH_RADIUS)))
        .map((centre) => ({
          merit: (1 + trust * (1 - at(roles, centre, 0))) / Math.max(1e-3, at(matches, centre, 2)),
          from: inset(sources, moved(point, offsetAt(matches, centre)), 0),
        }));
      const most = Math.max(...patches.map(({ merit }) => merit));
      const votes = patches
        .map(({ merit, from }) => ({ weight: (merit / most) ** (2 ** sharpness), from }))
        .filter(({ weight }) => weight >= LEAST_VOTE);
      const weights = total(votes.map(({ weight }) => weight));
      for (const plane of range(sources.planes)) {
        const mean = total(votes.map(({ weight, from }) => weight * at(sources, from, plane))) / weights;
        const own = at(sources, point, plane);
        result.data[indexOf(result, point, plane)] = own + unknown * (mean - own);
      }
    }
  };
}
