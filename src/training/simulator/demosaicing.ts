// Demosaicing makes three samples a pixel from one. Red is at even rows and columns of a periodic patch, and blue at odd ones.
import type { Planar, Samples } from '../../backends/shape.js';

/** Bilinear interpolation, plus `correction` times the measured colour's Laplacian, as in Malvar's method. */
export function demosaicLinearly(raw: Samples, side: number, correction: number): Planar {
  const area = side * side;
  const data = new Float32Array(3 * side * side);
  for (let y = 0; y < side; y++) {
    const [row, up, down, up2, down2] = [0, -1, 1, -2, 2].map((dy) => ((y + dy + side) % side) * side);
    for (let x = 0; x < side; x++) {
      const left = (x + side - 1) % side;
      const right = (x + 1) % side;
      const at = row + x;
      const own = raw[at];
      const across = (raw[row + left] + raw[row + right]) / 2;
      const along = (raw[up + x] + raw[down + x]) / 2;
      const corners = (raw[up + left] + raw[up + right] + raw[down + left] + raw[down + right]) / 4;
      const far =
        (raw[row + ((x + 2) % side)] + raw[row + ((x + side - 2) % side)] + raw[up2 + x] + raw[down2 + x]) /
        4;
      const first = y & 1 ? 2 * area : 0;
      if ((x ^ y) & 1) {
        const detail = correction * (own - (corners + far) / 2);
        data[area + at] = own;
        data[first + at] = across + detail;
        data[2 * area - first + at] = along + detail;
      } else {
        data[first + at] = own;
        data[area + at] = (across + along) / 2 + 0.8 * correction * (own - far);
        data[2 * area - first + at] = corners + 1.2 * correction * (own - far);
      }
    }
  }
  return { width: side, height: side, planes: 3, data };
}

/** Interpolates green in the smoother direction, as in Hamilton and Adams's method, and the others relative to it. That turns noise into mazes. */
export function demosaicAlongEdges(raw: Samples, side: number): Planar {
  const green = Float32Array.from(raw);
  const at = (x: number, y: number): number => raw[((y + side) % side) * side + ((x + side) % side)];
  for (let y = 0; y < side; y++) {
    for (let x = y & 1; x < side; x += 2) {
      const curvatureAcross = 2 * at(x, y) - at(x - 2, y) - at(x + 2, y);
      const curvatureDown = 2 * at(x, y) - at(x, y - 2) - at(x, y + 2);
      const isAcross =
        Math.abs(at(x - 1, y) - at(x + 1, y)) + Math.abs(curvatureAcross) <
        Math.abs(at(x, y - 1) - at(x, y + 1)) + Math.abs(curvatureDown);
      green[y * side + x] = isAcross
        ? (at(x - 1, y) + at(x + 1, y)) / 2 + curvatureAcross / 4
        : (at(x, y - 1) + at(x, y + 1)) / 2 + curvatureDown / 4;
    }
  }
  const result = demosaicLinearly(
    green.map((level, i) => raw[i] - level),
    side,
    0,
  );
  for (let plane = 0; plane < 3; plane++)
    for (let i = 0; i < green.length; i++) result.data[plane * green.length + i] += green[i];
  return result;
}
