import type { Box } from '../backends/shape.js';

export type Point = readonly [x: number, y: number];

/** One drag of the brush or the eraser, in the picture's pixels. */
export interface Stroke {
  readonly points: Point[];
  readonly radius: number;
  readonly erases: boolean;
}

export function intersection(a: Box, b: Box): Box {
  const [left, top] = [Math.max(a.left, b.left), Math.max(a.top, b.top)];
  const [right, bottom] = [
    Math.min(a.left + a.width, b.left + b.width),
    Math.min(a.top + a.height, b.top + b.height),
  ];
  return { left, top, width: Math.max(0, right - left), height: Math.max(0, bottom - top) };
}

/** The whole pixels within `margin` of the box that holds these points. */
export function boxAround(points: readonly Point[], margin: number): Box {
  const along = (axis: number): number[] => {
    const values = points.map((point) => point[axis]);
    const first = Math.floor(values.reduce((a, b) => Math.min(a, b)) - margin);
    return [first, Math.ceil(values.reduce((a, b) => Math.max(a, b)) + margin) - first];
  };
  const [[left, width], [top, height]] = [along(0), along(1)];
  return { left, top, width, height };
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
      const [dx, dy] = [end[0] - fromX, end[1] - fromY];
      const { left, top, width, height } = intersection(box, boxAround([[fromX, fromY], end], radius));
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
