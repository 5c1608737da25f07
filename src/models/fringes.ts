// Lateral chromatic aberration: a lens draws red and blue a little larger or smaller than green, about a centre of its own.
import formulas from '../../shaders/surface.wgsl';
import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import { planesOf } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import type { Grid, Place } from '../backends/shape.js';
import { LOBES, resampled } from '../operators/resample.js';

const { unbentAcross, unbentDown } = formulasOf(formulas);

/**
 * Where a channel lies from green, in pixels. With p the place from the picture's middle, in half diagonals, that is
 * (right, down) + (growth + bend (|p|² − ½)) p. A lens whose centre is elsewhere shows as `right` and `down`.
 */
export type Shift = readonly [right: number, down: number, growth: number, bend: number];

/** The shifts of red and of blue. */
export type Fringes = readonly [Shift, Shift];

const radiusOf = ({ width, height }: Grid): number => Math.hypot(width, height) / 2;

/** What each number of a shift contributes across, and then down, at a pixel. */
export function shiftTermsAt(picture: Grid, x: number, y: number): [Shift, Shift] {
  const across = (x + 0.5 - picture.width / 2) / radiusOf(picture);
  const down = (y + 0.5 - picture.height / 2) / radiusOf(picture);
  const cubic = across ** 2 + down ** 2 - 0.5;
  return [
    [1, 0, across, cubic * across],
    [0, 1, down, cubic * down],
  ];
}

export const fringesMargin = (fringes: Fringes): number =>
  LOBES + 2 + Math.max(...fringes.map((shift) => shift.reduce((sum, part) => sum + Math.abs(part), 0)));

/** The part that is linear is a resizing. What is left is small, and is interpolated from five neighbours. */
function moved(picture: Field, plane: number, [right, down, growth, bend]: Shift, place: Place): Field {
  const { whole } = place;
  const radius = radiusOf(whole);
  const scale = 1 + growth / radius;
  const resizing = {
    across: { scale, offset: right - ((scale - 1) * whole.width) / 2 },
    down: { scale, offset: down - ((scale - 1) * whole.height) / 2 },
  };
  const lens = [(whole.width - 1) / 2 - place.left, (whole.height - 1) / 2 - place.top, radius, bend];
  return [unbentAcross, unbentDown].reduce(
    (field, unbent) => computed(field, (planes) => unbent.each(planes, ...lens)),
    computed(picture, (planes) => resampled([planes[plane]], resizing, place, place)),
  );
}

/** The picture is in RGB, and lies at `place` in the one that the fringes were measured on. */
export function withoutFringes(fringes: Fringes, picture: Field, place: Place): Field {
  const [red, blue] = fringes.map((shift, i) => planesOf(moved(picture, 2 * i, shift, place))[0]);
  return computed(picture, ([, green]) => [red, green, blue]);
}
