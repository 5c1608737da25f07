import type { Resized } from '../../image/metadata.js';
import { rounded } from '../../util/numbers.js';

/** A change of size, as the corrections of metadata take it. */
export interface Change extends Resized {
  /** How many times as many pixels there are, across and down. */
  readonly factors: readonly [across: number, down: number];
  /** Records a warning that `what` is left out. */
  lose(what: string): void;
}

/** A number as text, without the last digits that a product leaves. */
export const written = (value: number): string => String(rounded(value, 14));

/** A place after the change, in coordinates that put the first pixel's centre at `first`. */
export const movedCentre = (place: number, factor: number, first: number): number =>
  (place - first + 0.5) * factor + first - 0.5;
