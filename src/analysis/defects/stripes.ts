import { colourCount, isFloat, type Picture, whiteOf } from '../../image/image.js';
import type { Stripes } from '../../models/defects/kinds.js';
import { mean, median, range, rootMeanSquare, total } from '../../util/numbers.js';
import { bendsByLine, bendsOf, type Cut, cutOf, type Lines, linesOf } from './lines.js';
import { correlation, quantile, runsOf } from './sampling.js';
import { offsetsOf } from './stripe-offsets.js';

/** The lines are looked at in this many windows, and each window in this many bands from one end to the other. */
const [WINDOWS, WINDOW_LINES, BANDS] = [4, 64, 4];
const [CUTS_IN_BAND, CUT_LENGTH] = [4, 6];
/** In a smaller picture, the scene's own lines often run from end to end. */
const LEAST_SIDE = 48;
/** The deviation that rounding to whole numbers adds. Fainter stripes cannot be taken out of them. */
const ROUNDING = Math.sqrt(1 / 12);

/** The bend across the lines that most of a band's cuts share: the mean of the middle two of its four. */
function profileOf(band: readonly Cut[]): number[] {
  const [a, b, c, d] = band.map(({ means }) => bendsOf(means, 1));
  return a.map(
    (_, i) =>
      (Math.max(Math.min(a[i], b[i]), Math.min(c[i], d[i])) +
        Math.min(Math.max(a[i], b[i]), Math.max(c[i], d[i]))) /
      2,
  );
}

/** 1 for equal profiles, and near 0 for unrelated ones. Undefined where alpha or clipping leaves too little. */
function agreement(a: readonly number[], b: readonly number[]): number | undefined {
  let [apart, together, count] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    if (Number.isNaN(a[i] + b[i])) continue;
    apart += Math.abs(a[i] - b[i]);
    together += Math.abs(a[i] + b[i]);
    count++;
  }
  return count > a.length / 3 && together > 0 ? 1 - apart / together : undefined;
}

/** That of the two bands that agree least. */
function leastAgreement(profiles: readonly (readonly number[])[]): number {
  const pairs = profiles.flatMap((a, i) => profiles.slice(i + 1).flatMap((b) => agreement(a, b) ?? []));
  return pairs.length > 0 ? Math.min(...pairs) : 0;
}

/** After how many lines a profile repeats, if it does. A difference between odd and even lines is left aside. */
function periodOf(profile: readonly number[]): number | undefined {
  const paired = Float64Array.from(profile.slice(1, 1000), (bend, i) => bend + profile[i]);
  const bar = Math.max(0.5, 5 / Math.sqrt(paired.length));
  for (let lag = 3; lag < Math.min(128, paired.length / 2); lag++)
    if (correlation(paired, paired.subarray(lag)) > bar) return lag;
  return undefined;
}

/** Whether the same fine profile runs from end to end, in most parts of the picture. */
function runsThrough(lines: Lines, starts: readonly number[]): boolean {
  const count = Math.min(WINDOW_LINES, Math.floor(lines.count / WINDOWS));
  const bar = Math.max(0.2, 3.2 / Math.sqrt(WINDOWS * count));
  const windows: number[][][] = [];
  let failures = 0;
  for (const first of runsOf(lines.count, count, WINDOWS)) {
    const cuts = starts.map((start) => cutOf(lines, { first, count, start, length: CUT_LENGTH }));
    const profiles = bandsOf(cuts).map(profileOf);
    if (leastAgreement(profiles) < bar / 4 && ++failures >= WINDOWS / 2) return false;
    windows.push(profiles);
  }
  return leastAgreement(range(BANDS).map((band) => windows.flatMap((profiles) => profiles[band]))) > bar;
}

function bandsOf(cuts: readonly Cut[]): Cut[][] {
  return range(BANDS).map((band) => cuts.slice(band * CUTS_IN_BAND, (band + 1) * CUTS_IN_BAND));
}

/** 3 for normal numbers, 1.5 for a wave, and 1 for bars of two levels. */
function kurtosis(values: readonly number[]): number {
  const middle = mean(values);
  const moment = (power: number): number => mean(values.map((value) => (value - middle) ** power));
  return moment(4) / moment(2) ** 2;
}

/** An offset is the same all along its line. The scene's lines vary, and the stronger they are, the more. */
function isSteady(bends: readonly (readonly number[])[]): boolean {
  const lines = bends
    .map((line) => ({
      // One half ranks the lines and the other is measured, so that chance does not tie the two together.
      size: Math.abs(median(line.filter((_, cut) => cut % 2 === 0))),
      others: line.filter((_, cut) => cut % 2 === 1),
    }))
    .sort((a, b) => b.size - a.size);
  const wavering = (some: typeof lines): number =>
    median(some.map(({ others }) => median(others.slice(1).map((bend, i) => Math.abs(bend - others[i])))));
  const [strong, weak] = [lines.slice(0, lines.length / 8), lines.slice(lines.length / 2)];
  return wavering(strong) < 1.7 * wavering(weak) + 0.05 * mean(strong.map(({ size }) => size));
}

/** Whether a profile that runs through the picture is a sensor's, and not the scene's or a drawing's. */
function isOfSensor(lines: Lines, starts: readonly number[]): boolean {
  const cuts = starts.map((start) =>
    cutOf(lines, { first: 0, count: lines.count, start, length: CUT_LENGTH }),
  );
  const [bends, wideBends] = [1, 4].map((distance) =>
    bendsByLine(cuts, distance).filter(({ length }) => length > 3),
  );
  const profile = bends.map((line) => median(line));
  const sizes = profile.map(Math.abs).sort((a, b) => b - a);
  const variances = cuts.flatMap((cut) => [...cut.variances].filter(Number.isFinite));
  const levels = cuts.flatMap((cut) => [...cut.means].filter(Number.isFinite));
  const [size, contrast] = [rootMeanSquare(profile), quantile(levels, 0.99) - quantile(levels, 0.01)];
  const isDrawn = quantile(variances, 0.7) <= 1e-6 * size ** 2;
  // A lens blurs the scene's lines, so that they bend more over four pixels than over one.
  const isSharp = mean(sizes) > 0.45 * mean(wideBends.map((line) => Math.abs(median(line))));
  const isGrating = size > 0.15 * contrast && kurtosis(levels) < 1.65;
  const isFewLines = total(sizes.slice(0, 8).map((bend) => bend ** 2)) > 0.7 * sizes.length * size ** 2;
  if (isDrawn || !isSharp || isGrating || isFewLines || !isSteady(bends)) return false;
  // Fences, blinds and JPEG's blocks repeat. So do a sensor's few amplifiers, but faintly and within fewer lines.
  const period = periodOf(profile);
  return period === undefined || (period < 8 && size < 0.06 * contrast);
}

function stripesAlong(lines: Lines): number[][] | undefined {
  const starts = runsOf(lines.length, CUT_LENGTH, BANDS * CUTS_IN_BAND);
  if (!runsThrough(lines, starts) || !isOfSensor(lines, starts)) return undefined;
  const { picture } = lines;
  const offsets = range(colourCount(picture)).map((channel) => [...offsetsOf(lines, channel)]);
  if (!isFloat(picture.data) && rootMeanSquare(offsets.flat()) < ROUNDING) return undefined;
  const scale = 255 / whiteOf(picture.data);
  // Four digits keep a report short.
  return offsets.map((own) => own.map((offset) => Number((scale * offset).toPrecision(4)) || 0));
}

export function findStripes(picture: Picture): Stripes | undefined {
  const { width, height } = picture;
  if (Math.min(width, height) < LEAST_SIDE) return undefined;
  const [columns, rows] = [stripesAlong(linesOf(picture, 'columns')), stripesAlong(linesOf(picture, 'rows'))];
  return (columns || rows) && { width, height, ...(columns && { columns }), ...(rows && { rows }) };
}
