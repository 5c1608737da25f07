import type { Grid } from '../backends/shape.js';
import { extension, marginsTo } from './border.js';
import { identity, type LinearOperator, transpose } from './operator.js';

/** A part of a larger grid: applying cuts it out, and the adjoint puts it back among zeros. */
export type Window = LinearOperator & Grid;

export function windowOn(
  outer: Grid,
  { width, height }: Grid,
  corner?: { left: number; top: number },
): Window {
  const whole = width === outer.width && height === outer.height;
  return {
    ...(whole ? identity : transpose(extension('zero', marginsTo({ width, height }, outer, corner)))),
    width,
    height,
  };
}
