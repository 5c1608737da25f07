import type { Grid } from '../../backends/shape.js';
import { between, flag, nonNegative, numberRule, type Rule, wholeNumber } from '../../util/rules.js';

/** Single samples that have nothing to do with their neighbours: hot and dead pixels, fireflies, salt and pepper. */
export interface HotPixels {
  /** The share of samples that were hit, from 0 to 1. The larger it is, the more readily a sample is replaced. */
  readonly share: number;
  /** Whether the picture has other noise beneath them. */
  readonly onNoise: boolean;
  /** Whether some are brighter than their neighbours. If not, every bright point stays. */
  readonly bright: boolean;
  /** Whether some are darker than their neighbours. If not, every dark point stays. */
  readonly dark: boolean;
  /** Whether each is in one colour alone. A point that shows in all colours, as a star does, then stays. */
  readonly inOneColour: boolean;
  /** A sample that is within this many levels of what its neighbours suggest always stays. */
  readonly threshold: number;
  /** The one or two levels that they all have, if they do: 0 and 255 for salt and pepper. Other samples then stay. */
  readonly stuckAt?: readonly number[];
}

/** Levels that a sensor added to whole columns or rows. They apply only to pictures of this `width` and `height`. */
export interface Stripes extends Grid {
  /** For each colour channel, what was added to each column, from the left. */
  readonly columns?: readonly (readonly number[])[];
  /** For each colour channel, what was added to each row, from the top. */
  readonly rows?: readonly (readonly number[])[];
}

/** One of the waves that make up a screen: a fundamental, a harmonic, an alias, or a beat between two inks. */
export interface ScreenWave {
  /** Cycles a pixel to the right, from -0.5 to 0.5. */
  readonly x: number;
  /** Cycles a pixel downwards, from -0.5 to 0.5. */
  readonly y: number;
  /** Its amplitude in brightness, as a share of the contrast between ink and paper. */
  readonly brightness: number;
  /** The same in colour. It is 0 in a grey picture. */
  readonly colour: number;
}

/** The grid of dots with which a picture was printed. */
export interface Screen {
  /** Pixels from one dot to the next. A scan's dots per inch, divided by this, give the ruling in lines per inch. */
  readonly period: number;
  /** The angle of each ink's grid, strongest first, in degrees anticlockwise from 0 up to 90. */
  readonly angles: readonly number[];
  /** What is filtered out. */
  readonly waves: readonly ScreenWave[];
}

/** Damage with a structure. Each member is absent if it was not found. Levels are on the 0-255 scale. */
export interface Defects {
  readonly hotPixels?: HotPixels;
  readonly stripes?: Stripes;
  readonly screen?: Screen;
}

/** The shortest period that a screen may have, in pixels. */
export const FINEST_SCREEN = 2;
/** The longest period that a screen may have, in pixels. */
export const COARSEST_SCREEN = 24;
export const MOST_WAVES = 64;

type Test = Pick<Rule, 'accepts'>;

const finite = numberRule('a number', () => true);
const optional = (test: Test): Test => ({ accepts: (value) => value === undefined || test.accepts(value) });
const listOf = (test: Test, fewest: number, most: number): Test => ({
  accepts: (value) =>
    Array.isArray(value) && value.length >= fewest && value.length <= most && [...value].every(test.accepts),
});
/** Other members are refused, so that a misspelt one is not ignored in silence. */
const objectOf = (members: Readonly<Record<string, Test>>): Test => ({
  accepts: (value) =>
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Object.keys(value).every((name) => Object.hasOwn(members, name)) &&
    Object.entries(members).every(([name, test]) => test.accepts((value as Record<string, unknown>)[name])),
});

const HOT_PIXELS = objectOf({
  share: between(0, 1),
  onNoise: flag,
  bright: flag,
  dark: flag,
  inOneColour: flag,
  threshold: nonNegative,
  stuckAt: optional(listOf(finite, 1, 2)),
} satisfies Record<keyof HotPixels, Test>);

const STRIPES: Test = {
  accepts(value) {
    const { width, height } = (value ?? {}) as Stripes;
    const offsets = (count: number): Test => optional(listOf(listOf(finite, count, count), 1, 3));
    const size = wholeNumber(1);
    return objectOf({ width: size, height: size, columns: offsets(width), rows: offsets(height) }).accepts(
      value,
    );
  },
};

const frequency = between(-0.5, 0.5);
const amplitude = between(0, 100);
const SCREEN = objectOf({
  period: between(FINEST_SCREEN, COARSEST_SCREEN),
  angles: listOf(finite, 0, MOST_WAVES),
  waves: listOf(
    objectOf({ x: frequency, y: frequency, brightness: amplitude, colour: amplitude }),
    1,
    MOST_WAVES,
  ),
} satisfies Record<keyof Screen, Test>);

export const DEFECTS_RULE: Rule = {
  expects: "the defects from analyseNoise or from an earlier call's report",
  ...objectOf({ hotPixels: optional(HOT_PIXELS), stripes: optional(STRIPES), screen: optional(SCREEN) }),
};
