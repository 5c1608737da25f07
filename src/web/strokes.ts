import { type Box, intersection } from '../backends/shape.js';

export type Point = readonly [x: number, y: number];

/** One drag of the brush or the eraser, in the picture's pixels. */
export interface Stroke {
  readonly points: Point[];
  readonly radius: number;
  readonly erases: boolean;
}

/** The whole pixels within `margin` of the box that holds two points. */
function boxAround(a: Point, b: Point, margin: number): Box {
  const [left, top] = [0, 1].map((axis) => Math.floor(Math.min(a[axis], b[axis]) - margin));
  const [right, bottom] = [0, 1].map((axis) => Math.ceil(Math.max(a[axis], b[axis]) + margin));
  return { left, top, width: right - left, height: bottom - top };
}

/** The mask within a box: 255 where a pixel's centre is under paint. It is painted over `mask`, if that is given. */
export function maskOf(
  strokes: readonly Stroke[],
  box: Box,
  mask: Uint8Array = new Uint8Array(box.width * box.height),
): Uint8Array {
  for (const { points, radius, erases } of strokes) {
    for (const [i, end] of points.entries()) {
      const [fromX, fromY] = points[Math.max(0, i - 1)];
      const dx = end[0] - fromX;
      const dy = end[1] - fromY;
      const { left, top, width, height } = intersection(box, boxAround([fromX, fromY], end, radius)) ?? {
        ...box,
        height: 0,
      };
      for (let y = top; y < top + height; y++) {
        for (let x = left; x < left + width; x++) {
          const u = x + 0.5 - fromX;
          const v = y + 0.5 - fromY;
          const along = Math.max(0, Math.min(1, (u * dx + v * dy) / (dx * dx + dy * dy || 1)));
          if ((u - along * dx) ** 2 + (v - along * dy) ** 2 <= radius ** 2)
            mask[(y - box.top) * box.width + x - box.left] = erases ? 0 : 255;
        }
      }
    }
  }
  return mask;
}
