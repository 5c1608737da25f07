// What JPEG does to a patch, without the file.

import { standardTables, type Table } from '../../analysis/jpeg/standard-tables.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { LUMA } from '../../image/colour.js';
import type { JpegCoding } from '../../image/jpeg-coding.js';
import type { Quantisation } from '../../models/network/damage.js';
import { dctBasis, transformRows } from '../../util/dct.js';
import { clamp } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { mixedColours, planesIn, quantised } from './arithmetic.js';

const DCT = dctBasis(8);
const INVERSE_DCT = DCT.map((_, i) => DCT[(i & 7) * 8 + (i >> 3)]);

const [RED, GREEN, BLUE] = LUMA;
const TO_YCBCR = [
  LUMA,
  [-RED, -GREEN, 1 - BLUE].map((weight) => weight / (2 - 2 * BLUE)),
  [1 - RED, -GREEN, -BLUE].map((weight) => weight / (2 - 2 * RED)),
];
const FROM_YCBCR = [
  [1, 0, 2 - 2 * RED],
  [1, (-BLUE * (2 - 2 * BLUE)) / GREEN, (-RED * (2 - 2 * RED)) / GREEN],
  [1, 2 - 2 * BLUE, 0],
];

/** libjpeg's own tables at a whole quality, with its colour at half size. */
export function libjpegAt(quality: number): Quantisation {
  const { luma, colour } = standardTables()[quality - 1];
  return { tables: [luma, colour, colour], subsampling: [2, 2] };
}

/** Mostly libjpeg's tables at a quality, and sometimes flatter or steeper ones, as other encoders have. */
export function drawQuantisation(quality: number, planes: number, random: Random): Quantisation {
  // At quality 50 libjpeg leaves the standard's tables as they are.
  const { luma, colour } = standardTables()[49];
  const scale = quality < 50 ? 50 / quality : 2 - quality / 50;
  const isCustom = random.chance(0.2);
  const steepness = isCustom ? random.between(0.2, 1.3) : 1;
  const chromaFactor = isCustom ? random.logUniform(0.6, 1.5) : 1;
  const adjusted = (table: Table, factor: number): number[] =>
    table.map((step) => clamp(Math.round(factor * scale * 18 * (step / 18) ** steepness), 1, 255));
  const chroma = adjusted(isCustom && random.chance(0.5) ? luma : colour, chromaFactor);
  const pick = random.uniform();
  const subsampling = pick < 0.65 ? [2, 2] : pick < 0.85 ? [1, 1] : pick < 0.95 ? [2, 1] : [1, 2];
  return {
    tables: [adjusted(luma, 1), chroma, chroma].slice(0, planes),
    subsampling: (planes === 1 ? [1, 1] : subsampling) as [number, number],
  };
}

/** Subsamples a plane, rounds the DCT of its difference from `centre` to the steps, and decodes it again, in place. */
function compressPlane(
  data: Samples,
  width: number,
  steps: Table,
  [across, down]: readonly number[],
  centre: number,
): void {
  const block = new Float32Array(64);
  const halfway = new Float32Array(64);
  const offsets = new Int32Array(64).map((_, i) => (i >> 3) * down * width + (i & 7) * across);
  const right = across - 1;
  const below = (down - 1) * width;
  for (let top = 0; top < data.length / width; top += 8 * down) {
    for (let corner = top * width; corner < (top + 1) * width; corner += 8 * across) {
      for (let i = 0; i < 64; i++) {
        const at = corner + offsets[i];
        block[i] = (data[at] + data[at + right] + data[at + below] + data[at + below + right]) / 4 - centre;
      }
      transformRows(block, halfway, DCT, 8);
      transformRows(halfway, block, DCT, 8);
      for (let i = 0; i < 64; i++) block[i] = steps[i] * Math.floor(block[i] / steps[i] + 0.5);
      transformRows(block, halfway, INVERSE_DCT, 8);
      transformRows(halfway, block, INVERSE_DCT, 8);
      for (let i = 0; i < 64; i++) {
        const at = corner + offsets[i];
        data[at] = data[at + right] = data[at + below] = data[at + below + right] = block[i] + centre;
      }
    }
  }
  // Decoders interpolate subsampled colour linearly, which on repeated samples is a 1-2-1 filter.
  for (const step of [right, below].filter(Boolean)) {
    const repeated = data.slice();
    for (let i = step; i < data.length - step; i++)
      data[i] = (repeated[i - step] + 2 * repeated[i] + repeated[i + step]) / 4;
  }
}

/** The patch after it was saved and opened again. Its sides must be multiples of 16. */
export function compressed(patch: Planar, { tables, subsampling }: Quantisation): Planar {
  const isColour = patch.planes === 3;
  const coded = isColour ? mixedColours(quantised(patch), TO_YCBCR) : quantised(patch);
  for (const [i, plane] of planesIn(coded).entries())
    compressPlane(plane, patch.width, tables[i], i === 0 ? [1, 1] : subsampling, i === 0 ? 128 : 0);
  return quantised(isColour ? mixedColours(coded, FROM_YCBCR) : coded);
}

/** The coding that a file with these tables would report. */
export const onGrid = (quantisation: Quantisation): JpegCoding => ({
  ...quantisation,
  source: 'file',
  left: 0,
  top: 0,
});
