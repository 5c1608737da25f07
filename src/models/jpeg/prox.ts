// The prox of the constraint |DCT(subsample(YCbCr(u))) − stored| ≤ step / 2 + slack. The transform's rows are
// orthogonal, so it is a clamp of each coefficient.

import formulas from '../../../shaders/jpeg.wgsl';
import { type Field, zerosLike } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import {
  constant,
  dot,
  minus,
  type Planes,
  planesOf,
  plus,
  times,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { pass } from '../../backends/pass.js';
import { sharedField } from '../../backends/scratch.js';
import type { Corner } from '../../backends/shape.js';
import { BLOCK, type JpegCoding } from '../../image/jpeg-coding.js';
import { JpegBlocks } from './blocks.js';
import { gridOfPlane, TO_YCC, YCC_CENTRES, YCC_COLOURS } from './transform.js';

const { squaredMiss, recoveryError, moveIntoInterval } = formulasOf(formulas);

/** How many pixels a tile needs on each side for its middle to come out as in the whole picture. */
export function consistencyMargin({ subsampling }: JpegCoding): number {
  return BLOCK * Math.max(...subsampling);
}

/** Y, Cb or Cr, as JPEG transforms it. */
function levelsOf(picture: Field, plane: number): Planes {
  const channels = planesOf(picture);
  const levels = picture.planes === 1 ? channels : [dot(TO_YCC[plane].map(constant), channels)];
  return minus(levels, [constant(YCC_CENTRES[plane])]);
}

function write(into: Field, planes: Planes): Planes {
  pass<{ into: Field }>('jpeg intervals', () => ({ write: { into: planes } }))({ into });
  return planesOf(into);
}

/**
 * The picture nearest to `restored`, in YCbCr, that could have been stored as the JPEG that decoded to `stored`.
 * Both are grey or RGB on the 0-255 scale, and may be a tile at `corner`. `slack` widens the interval of each
 * plane and frequency on both sides. Partial blocks are left alone, and so is colour if the coding is grey.
 */
export function consistentWith(
  coding: JpegCoding,
  stored: Field,
  restored: Field,
  corner: Corner,
  slack: readonly (readonly number[])[],
): Field {
  let result: Field | undefined;
  for (const [plane, table] of coding.tables.slice(0, Math.min(stored.planes, restored.planes)).entries()) {
    const blocks = new JpegBlocks(gridOfPlane(coding, plane), restored, corner);
    const { width, height } = blocks;
    if (width * height === 0) continue;
    // Separate passes share their temporary fields, where one pass would need some thirty planes at once.
    const keep = (purpose: string, planes: Planes): Planes =>
      write(sharedField(restored.backend, `jpeg ${purpose}`, { width, height, planes: 1 }), planes);
    const steps = keep('steps', blocks.tiled(table));
    const decoded = keep('decoded', blocks.recovered(levelsOf(stored, plane)));
    const misses = blocks.sumOver(squaredMiss.each(decoded, steps));
    const error = keep('moves', recoveryError.each(misses));
    const encoded = blocks.encoded(levelsOf(restored, plane));
    const moves = keep(
      'moves',
      moveIntoInterval.each(encoded, decoded, error, steps, blocks.tiled(slack[plane])),
    );
    const pixels = blocks.pixelsOf(moves);
    const colours = YCC_COLOURS[plane].slice(0, restored.planes).flatMap((share) => times(share, pixels));
    const moved = plus(planesOf(result ?? restored), colours);
    result ??= zerosLike(restored);
    write(result, moved);
  }
  return result ?? copyOf(restored);
}
