// Marks on a print or a film: scratches, cracks, folds, hairs, dust and flaked emulsion. Patches are periodic.
import type { Planar } from '../../src/backends/shape.js';
import { blankLike, mapped, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import { drawKind } from '../../src/training/simulator/histories.js';
import { blurred, rolled } from '../../src/training/simulator/spatial.js';
import { clamp, range } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';

/** How much of each pixel is covered, from 0 to 1. */
type Cover = Planar;

interface Pen {
  readonly x: number;
  readonly y: number;
  readonly angle: number;
}

interface Stroke {
  readonly length: number;
  readonly radius: number;
  /** How fast its bend changes, and how much its direction jumps, for each pixel. */
  readonly curl: number;
  readonly jag: number;
  /** How much its width and its opacity vary along it. */
  readonly unevenness: number;
  /** The chance of a branch at each pixel. */
  readonly branching: number;
}

const STEP = 0.6;

function stamp({ width: side, data }: Cover, x: number, y: number, radius: number, opacity: number): void {
  // A mark that is thinner than a pixel covers only a part of it.
  const most = opacity * Math.min(1, 2 * radius);
  const reach = Math.max(0.5, radius) + 0.5;
  for (let row = Math.ceil(y - reach); row <= y + reach; row++)
    for (let column = Math.ceil(x - reach); column <= x + reach; column++) {
      const at = (((row % side) + side) % side) * side + (((column % side) + side) % side);
      const inside = reach - Math.sqrt((column - x) ** 2 + (row - y) ** 2);
      data[at] = Math.max(data[at], most * Math.min(1, inside));
    }
}

function draw(cover: Cover, start: Pen, stroke: Stroke, random: Random): void {
  const { length, radius, curl, jag, unevenness, branching } = stroke;
  const taper = random.chance(0.6) ? random.between(0.05, 0.4) * length : STEP;
  let { x, y, angle } = start;
  let bend = 8 * curl * random.normal();
  let swerve = 0;
  let swelling = 0;
  let wear = 0;
  for (let gone = 0; gone < length; gone += STEP) {
    bend = 0.97 * bend + 2 * curl * random.normal();
    angle += STEP * bend;
    swerve = 0.8 * swerve + jag * random.normal();
    swelling = 0.92 * swelling + 0.4 * unevenness * random.normal();
    wear = 0.9 * wear + 0.4 * unevenness * random.normal();
    x += STEP * Math.cos(angle + swerve);
    y += STEP * Math.sin(angle + swerve);
    const own = radius * Math.exp(clamp(swelling, -1.5, 0.7)) * Math.min(1, 0.2 + (length - gone) / taper);
    stamp(cover, x, y, own, clamp(1 + wear, 0, 1));
    if (!random.chance(STEP * branching)) continue;
    const branch = { ...stroke, length: random.between(0.1, 0.5) * length, radius: 0.7 * radius };
    draw(
      cover,
      { x, y, angle: angle + random.between(-1.3, 1.3) },
      { ...branch, branching: branching / 3 },
      random,
    );
  }
}

function drawPen(side: number, random: Random, mayBeUpright: boolean = false): Pen {
  const isUpright = mayBeUpright && random.chance(0.4);
  return {
    x: random.between(0, side),
    y: random.between(0, side),
    angle: isUpright
      ? (random.below(4) * Math.PI) / 2 + 0.03 * random.normal()
      : random.between(0, 2 * Math.PI),
  };
}

const SMOOTH = { curl: 0, jag: 0, unevenness: 0, branching: 0 };

/** Each kind draws one mark. The usual count is for 100x100 pixels. */
const MARKS = {
  scratch: {
    count: 2.2,
    strokeOf: (random) => ({
      ...SMOOTH,
      length: random.logUniform(25, 160),
      radius: random.logUniform(0.35, 1.5),
      curl: random.logUniform(1e-4, 4e-3),
      unevenness: random.chance(0.65) ? 0 : random.between(0, 0.4),
    }),
  },
  crack: {
    count: 0.9,
    strokeOf: (random) => ({
      length: random.logUniform(20, 160),
      radius: random.logUniform(0.4, 2.1),
      curl: random.logUniform(3e-4, 4e-3),
      jag: random.between(0.1, 0.45),
      unevenness: random.between(0.15, 0.55),
      branching: random.logUniform(0.002, 0.04),
    }),
  },
  fold: {
    count: 0.6,
    strokeOf: (random) => ({
      ...SMOOTH,
      length: random.between(70, 160),
      radius: random.logUniform(0.8, 2.2),
      curl: 2e-4,
      jag: random.between(0.03, 0.3),
      unevenness: random.between(0.2, 0.7),
    }),
  },
  hair: {
    count: 1.2,
    strokeOf: (random) => ({
      ...SMOOTH,
      length: random.logUniform(6, 60),
      radius: random.logUniform(0.25, 0.9),
      curl: random.logUniform(0.005, 0.03),
    }),
  },
  dust: {
    count: 9,
    strokeOf: (random) => ({
      ...SMOOTH,
      length: random.chance(0.6) ? STEP : random.logUniform(1, 5),
      radius: random.logUniform(0.5, 2.8),
      jag: 0.6,
      unevenness: 0.2,
    }),
  },
  flake: {
    count: 1,
    strokeOf: (random) => ({
      length: random.logUniform(4, 22),
      radius: random.logUniform(1.2, 3),
      curl: 0.02,
      jag: 0.8,
      unevenness: 0.35,
      branching: 0.25,
    }),
  },
} satisfies Record<string, { count: number; strokeOf(random: Random): Stroke }>;

const KINDS = { scratch: 0.38, crack: 0.17, fold: 0.05, hair: 0.1, dust: 0.27, flake: 0.03 };

/** Paper or its fibres have a texture, which shows in a mark and frays its edges. */
function frayed(cover: Cover, random: Random): Cover {
  const fibres = blurred(whiteNoise(cover, random.between(0.2, 1.1), random), 0.8).data;
  return mapped(blurred(cover, 0.7), (share, i) => clamp(share * (1.15 + fibres[i]), 0, 1));
}

/** Bare paper is mostly light. Dirt on a print, and a scratch in a negative, are dark. */
function drawColour(isLight: boolean, planes: number, random: Random): number[] {
  const level = isLight ? 256 - random.logUniform(1, 110) : random.logUniform(1, 70);
  const warmth = planes === 1 || random.chance(0.4) ? 0 : random.between(-0.03, 0.25);
  const cast = planes > 1 && random.chance(0.06) ? 40 : 0;
  return range(planes).map((i) => level * (1 - (warmth * i * i) / 4) + cast * random.normal());
}

function painted(print: Planar, { data: cover }: Cover, colour: readonly number[], opacity: number): Planar {
  return mapped(
    print,
    (level, i) => level + opacity * cover[i % cover.length] * (colour[Math.floor(i / cover.length)] - level),
  );
}

/** A print with one to three kinds of marks. `density` multiplies their counts. */
export function withMarks(print: Planar, density: number, random: Random): Planar {
  const side = print.width;
  return range(1 + random.below(3)).reduce((marked) => {
    const kind = drawKind(KINDS, random);
    const { count, strokeOf } = MARKS[kind];
    const cover = blankLike(print, 1);
    for (const _ of range(Math.ceil(density * count * random.logUniform(0.4, 2) * (side / 100) ** 2)))
      draw(cover, drawPen(side, random, kind === 'scratch' || kind === 'fold'), strokeOf(random), random);
    const isTorn = kind === 'crack' || kind === 'fold' || kind === 'flake';
    const isSoft = kind === 'dust' && random.chance(0.25);
    const rough = isTorn && random.chance(0.6) ? frayed(cover, random) : cover;
    const shape = isSoft ? blurred(cover, random.between(0.6, 1.5)) : rough;
    const isLight = random.chance(isTorn ? 0.85 : 0.6);
    // The raised side of a crack casts a shadow.
    const shaded =
      isTorn && isLight && random.chance(0.3)
        ? painted(marked, rolled(shape, random.below(3), 1), [0, 0, 0], random.between(0.1, 0.4))
        : marked;
    const opacity = random.chance(0.6) ? random.between(0.6, 1) : random.logUniform(0.2, 0.9);
    return painted(shaded, shape, drawColour(isLight, print.planes, random), opacity);
  }, print);
}
