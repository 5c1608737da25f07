// A fill that was found in a smaller copy, at full size.
import type { Box, Planar } from '../../backends/shape.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import { clamp } from '../../util/numbers.js';

/** A box of a copy that is `factor` times smaller: its planes of levels, and the offsets that they were copied from. */
export interface Reduced extends Box {
  readonly factor: number;
  readonly colours: ArrayLike<number>;
  readonly offsets: ArrayLike<number>;
}

/** A box's levels: the enlarged fill, plus what the picture has over its own enlargement where the fill came from. */
export function detailed(picture: Picture, holes: Uint8Array, box: Box, reduced: Reduced): Planar {
  const { channels, data } = picture;
  const { width, height, factor, colours, offsets } = reduced;
  const planes = colourCount(picture);
  const scale = 255 / whiteOf(data);
  const area = width * height;
  const hasAlphaChannel = hasAlpha(picture);
  const levels = new Float32Array(planes * box.width * box.height);
  function enlarged(x: number, y: number, plane: number): number {
    const u = clamp((x + 0.5) / factor - 0.5 - reduced.left, 0, width - 1.001);
    const v = clamp((y + 0.5) / factor - 0.5 - reduced.top, 0, height - 1.001);
    const at = plane * area + Math.floor(v) * width + Math.floor(u);
    const upper = colours[at] + (u % 1) * (colours[at + 1] - colours[at]);
    return (
      upper +
      (v % 1) * (colours[at + width] + (u % 1) * (colours[at + width + 1] - colours[at + width]) - upper)
    );
  }
  for (let y = box.top, i = 0; y < box.top + box.height; y++) {
    for (let x = box.left; x < box.left + box.width; x++, i++) {
      if (!holes[y * picture.width + x]) continue;
      const block = (Math.floor(y / factor) - reduced.top) * width + Math.floor(x / factor) - reduced.left;
      const fromX = clamp(x + factor * offsets[block], 0, picture.width - 1);
      const fromY = clamp(y + factor * offsets[area + block], 0, picture.height - 1);
      const from = fromY * picture.width + fromX;
      const isKnown = !holes[from] && !(hasAlphaChannel && data[(from + 1) * channels - 1] === 0);
      for (let plane = 0; plane < planes; plane++) {
        const detail = isKnown ? scale * data[from * channels + plane] - enlarged(fromX, fromY, plane) : 0;
        levels[plane * box.width * box.height + i] = enlarged(x, y, plane) + detail;
      }
    }
  }
  return { width: box.width, height: box.height, planes, data: levels };
}
