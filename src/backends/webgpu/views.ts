// Margins, crops and enlargements only move samples. So a sweep reads through them, and they need no dispatch or memory.
import type { Field } from '../backend.js';
import { BORDERS, type Border, type HeavyKernel } from '../heavy.js';
import { areaOf, type Grid, isSameSize, type Shape } from '../shape.js';

/** How a field's samples follow from those in its buffer, which has the size of `source`. */
export interface View {
  readonly rule: Border | 'double';
  readonly source: Grid;
  /** Where the source's corner lies. */
  readonly left: number;
  readonly top: number;
}

/** A view has another size than its source, so no sweep that reads it can write that. */
export function viewFor(kernel: HeavyKernel, source: Field, into: Shape): View | undefined {
  // A field of one pixel is bound as a scalar.
  if (isSameSize(source, into) || areaOf(into) === 1) return undefined;
  if (kernel.kind === 'double') return { rule: 'double', source, left: 0, top: 0 };
  if (kernel.kind === 'extend') return { rule: kernel.border, source, left: kernel.left, top: kernel.top };
  if (kernel.kind === 'fold' && kernel.border === 'zero')
    return { rule: 'zero', source, left: -kernel.left, top: -kernel.top };
  return undefined;
}

/** A sweep gets these after its own numbers. */
export const numbersOfView = ({ source, left, top }: View): number[] => [
  source.width,
  source.height,
  left,
  top,
];

/**
 * WGSL for the index within a plane of the buffer, which is negative for a zero. `numbers` is an integer vector of the
 * above.
 */
export function indexInView(rule: View['rule'], numbers: string, position: string): string {
  return rule === 'double'
    ? `dot(clamp(${position} >> vec2u(1), vec2i(), ${numbers}.xy - 1), vec2i(1, ${numbers}.x))`
    : `shown_at(${position} - ${numbers}.zw, ${numbers}.xy, ${BORDERS.indexOf(rule)}.0)`;
}

/** How many samples of the buffer are read for each of the view's. */
export function shareRead({ rule, source }: View, grid: Grid): number {
  return rule === 'double' || rule === 'zero' ? Math.min(1, areaOf(source) / areaOf(grid)) : 1;
}
