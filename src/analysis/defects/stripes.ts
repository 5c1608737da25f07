import { pause } from '../../backends/pause.js';
import { colourCount, isFloat, type Picture, whiteOf } from '../../image/image.js';
import type { Stripes } from '../../models/defects/kinds.js';
import {
  correlation,
  mean,
  median,
  quantile,
  range,
  rootMeanSquare,
  rounded,
  total,
} from '../../util/numbers.js';
import { runsOf } from '../sampling.js';
import { curvaturesByLine, curvaturesOf, type Lines, linesOf, type Section, sectionOf } from './lines.js';
import { offsetsOf } from './stripe-offsets.js';

/** The first test looks at this many windows of neighbouring lines. */
const WINDOWS = 4;
/** The most lines in a window. */
const WINDOW_LINES = 64;
/** Each window is compared with itself in this many bands, from one end of its lines to the other. */
const BANDS = 4;
/** How many cross-sections make a band. */
const SECTIONS_IN_BAND = 4;
const SECTION_LENGTH = 6;
/** In a smaller picture, the scene's own lines often run from end to end. */
const LEAST_SIDE = 48;
/** The deviation that rounding to whole numbers adds. Fainter stripes cannot be taken out of them. */
const ROUNDING = Math.sqrt(1 / 12);

/** The curvature across the lines that most of a band's cross-sections share: the median of its four. */
function profileOf(band: readonly Section[]): number[] {
  const [a, b, c, d] = band.map(({ means }) => curvaturesOf(means, 1));
  return a.map(
    (_, i) =>
      (Math.max(Math.min(a[i], b[i]), Math.min(c[i], d[i])) +
        Math.min(Math.max(a[i], b[i]), Math.max(c[i], d[i]))) /
      2,
  );
}

/** 1 for equal profiles, and near 0 for unrelated ones. Undefined where alpha or clipping leaves too little. */
function agreement(a: readonly number[], b: readonly number[]): number | undefined {
  const visible = range(a.length).filter((i) => !Number.isNaN(a[i] + b[i]));
  const apart = total(visible.map((i) => Math.abs(a[i] - b[i])));
  const together = total(visible.map((i) => Math.abs(a[i] + b[i])));
  return visible.length > a.length / 3 && together > 0 ? 1 - apart / together : undefined;
}

/** The agreement of the two bands that agree least. */
function leastAgreement(profiles: readonly (readonly number[])[]): number {
  const pairs = profiles.flatMap((a, i) => profiles.slice(i + 1).flatMap((b) => agreement(a, b) ?? []));
  return pairs.length > 0 ? Math.min(...pairs) : 0;
}

/** After how many lines a profile repeats, if it does. A difference between odd and even lines is left aside. */
function periodOf(profile: readonly number[]): number | undefined {
  const paired = Float64Array.from(profile.slice(1, 1000), (curvature, i) => curvature + profile[i]);
  const threshold = Math.max(0.5, 5 / Math.sqrt(paired.length));
  for (let lag = 3; lag < Math.min(128, paired.length / 2); lag++)
    if (correlation(paired.subarray(0, -lag), paired.subarray(lag)) > threshold) return lag;
  return undefined;
}

/** Whether the same fine profile runs from end to end, in most parts of the picture. */
function runsThrough(lines: Lines, starts: readonly number[]): boolean {
  const count = Math.min(WINDOW_LINES, Math.floor(lines.count / WINDOWS));
  const threshold = Math.max(0.2, 3.2 / Math.sqrt(WINDOWS * count));
  const windows: number[][][] = [];
  let failures = 0;
  for (const first of runsOf(lines.count, count, WINDOWS)) {
    const sections = starts.map((start) => sectionOf(lines, { first, count, start, length: SECTION_LENGTH }));
    const profiles = bandsOf(sections).map(profileOf);
    if (leastAgreement(profiles) < threshold / 4 && ++failures >= WINDOWS / 2) return false;
    windows.push(profiles);
  }
  return (
    leastAgreement(range(BANDS).map((band) => windows.flatMap((profiles) => profiles[band]))) > threshold
  );
}

function bandsOf(sections: readonly Section[]): Section[][] {
  return range(BANDS).map((band) => sections.slice(band * SECTIONS_IN_BAND, (band + 1) * SECTIONS_IN_BAND));
}

/** 3 for normal numbers, 1.5 for a wave, and 1 for bars of two levels. */
function kurtosis(values: readonly number[]): number {
  const middle = mean(values);
  const moment = (power: number): number => mean(values.map((value) => (value - middle) ** power));
  return moment(4) / moment(2) ** 2;
}

/** An offset is the same all along its line. The scene's lines vary, and the stronger they are, the more. */
function isSteady(curvatures: readonly (readonly number[])[]): boolean {
  const lines = curvatures
    .map((line) => ({
      // One half ranks the lines and the other is measured, so that chance does not tie the two together.
      size: Math.abs(median(line.filter((_, section) => section % 2 === 0))),
      others: line.filter((_, section) => section % 2 === 1),
    }))
    .sort((a, b) => b.size - a.size);
  const variation = (some: typeof lines): number =>
    median(
      some.map(({ others }) =>
        median(others.slice(1).map((curvature, i) => Math.abs(curvature - others[i]))),
      ),
    );
  const strong = lines.slice(0, lines.length / 8);
  const weak = lines.slice(lines.length / 2);
  return variation(strong) < 1.7 * variation(weak) + 0.05 * mean(strong.map(({ size }) => size));
}

/** Whether a profile that runs through the picture is a sensor's, and not the scene's or a drawing's. */
function isOfSensor(lines: Lines, starts: readonly number[]): boolean {
  const sections = starts.map((start) =>
    sectionOf(lines, { first: 0, count: lines.count, start, length: SECTION_LENGTH }),
  );
  const [curvatures, wideCurvatures] = [1, 4].map((distance) =>
    curvaturesByLine(sections, distance).filter(({ length }) => length > 3),
  );
  const profile = curvatures.map((line) => median(line));
  const sizes = profile.map(Math.abs).sort((a, b) => b - a);
  const variances = sections.flatMap((section) => [...section.variances].filter(Number.isFinite));
  const levels = sections.flatMap((section) => [...section.means].filter(Number.isFinite));
  const size = rootMeanSquare(profile);
  const contrast = quantile(levels, 0.99) - quantile(levels, 0.01);
  const isDrawn = quantile(variances, 0.7) <= 1e-6 * size ** 2;
  // A lens blurs the scene's lines, so that they bend more over four pixels than over one.
  const isSharp = mean(sizes) > 0.45 * mean(wideCurvatures.map((line) => Math.abs(median(line))));
  const isGrating = size > 0.15 * contrast && kurtosis(levels) < 1.65;
  const isFewLines =
    total(sizes.slice(0, 8).map((curvature) => curvature ** 2)) > 0.7 * sizes.length * size ** 2;
  if (isDrawn || !isSharp || isGrating || isFewLines || !isSteady(curvatures)) return false;
  // Fences, blinds and JPEG's blocks repeat. So do a sensor's few amplifiers, but faintly and within fewer lines.
  const period = periodOf(profile);
  return period === undefined || (period < 8 && size < 0.06 * contrast);
}

async function stripesAlong(lines: Lines, signal?: AbortSignal): Promise<number[][] | undefined> {
  await pause(signal);
  const starts = runsOf(lines.length, SECTION_LENGTH, BANDS * SECTIONS_IN_BAND);
  if (!runsThrough(lines, starts) || !isOfSensor(lines, starts)) return undefined;
  const { picture } = lines;
  const offsets: number[][] = [];
  for (const channel of range(colourCount(picture)))
    offsets.push([...(await offsetsOf(lines, channel, signal))]);
  if (!isFloat(picture.data) && rootMeanSquare(offsets.flat()) < ROUNDING) return undefined;
  const scale = 255 / whiteOf(picture.data);
  // Four digits keep a report short.
  return offsets.map((own) => own.map((offset) => rounded(scale * offset, 4) || 0));
}

export async function findStripes(picture: Picture, signal?: AbortSignal): Promise<Stripes | undefined> {
  const { width, height } = picture;
  if (Math.min(width, height) < LEAST_SIDE) return undefined;
  const columns = await stripesAlong(linesOf(picture, 'columns'), signal);
  const rows = await stripesAlong(linesOf(picture, 'rows'), signal);
  return (columns || rows) && { width, height, ...(columns && { columns }), ...(rows && { rows }) };
}
