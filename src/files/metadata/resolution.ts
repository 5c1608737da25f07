import type { Resolution } from '../../image/metadata.js';

/** In the order in which JFIF numbers them from 0, and TIFF from 1. */
export const UNITS = ['none', 'inch', 'cm'] as const;
const UNITS_PER_METRE = { inch: 100 / 2.54, cm: 100, none: 1 };

/** Every format assumes square pixels of no stated size, so such a resolution need not be stored. */
export const isMeaningful = ({ x, y, unit }: Resolution): boolean => unit !== 'none' || x !== y;

/** PNG and BMP store whole pixels per metre. If a whole number per inch rounds to that, it is what was meant. */
export function fromMetres(x: number, y: number): Resolution | undefined {
  if (!(x > 0 && y > 0)) return undefined;
  const [across, down] = [x, y].map((value) => Math.round(value / UNITS_PER_METRE.inch));
  const inches: Resolution = { x: across, y: down, unit: 'inch' };
  return String(perMetre(inches).map(Math.round)) === String([x, y])
    ? inches
    : { x: x / 100, y: y / 100, unit: 'cm' };
}

/** Whether whole numbers of at most `largest` stand for these to within a thousandth. */
export const roundsWell = (values: readonly number[], largest: number): boolean =>
  values.every((value) => value <= largest && Math.abs(Math.round(value) / value - 1) < 1e-3);

/** The two numbers that PNG would store, before rounding. */
export const perMetre = ({ x, y, unit }: Resolution): number[] =>
  [x, y].map((value) => value * UNITS_PER_METRE[unit]);

/** With no unit only the ratio counts, so it can be made of whole numbers. */
export function withWholeRatio(resolution: Resolution): Resolution {
  const { x, y, unit } = resolution;
  if (unit !== 'none' || [x, y].every((value) => Number.isInteger(value) && value < 65536)) return resolution;
  const scale = 60000 / Math.max(x, y);
  return { x: Math.round(x * scale), y: Math.round(y * scale), unit };
}
