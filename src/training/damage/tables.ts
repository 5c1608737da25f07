import type { Quantisation } from '../../models/network/damage.js';
import { clamp } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';

const numbersIn = (text: string): number[] => text.trim().split(/\s+/).map(Number);

/** Annex K of the JPEG standard. */
const LUMA =
  numbersIn(`16 11 10 16 24 40 51 61  12 12 14 19 26 58 60 55  14 13 16 24 40 57 69 56  14 17 22 29 51 87 80 62
  18 22 37 56 68 109 103 77  24 35 55 64 81 104 113 92  49 64 78 87 103 121 120 101  72 92 95 98 112 100 103 99`);
const COLOUR_CORNER = numbersIn('17 18 24 47  18 21 26 66  24 26 56 99  47 66 99 99');
const COLOUR = LUMA.map((_, k) => ((k & 7) < 4 && k < 32 ? COLOUR_CORNER[4 * (k >> 3) + (k & 7)] : 99));

/** Mostly libjpeg's tables at a quality, and sometimes flatter or steeper ones, as other encoders have. */
export function drawQuantisation(quality: number, planes: number, random: Random): Quantisation {
  const scale = quality < 50 ? 50 / quality : 2 - quality / 50;
  const isOwn = random.chance(0.2);
  const [power, colour] = isOwn ? [random.between(0.2, 1.3), random.logUniform(0.6, 1.5)] : [1, 1];
  const scaled = (table: number[], factor: number): number[] =>
    table.map((step) => clamp(Math.round(factor * scale * 18 * (step / 18) ** power), 1, 255));
  const chroma = scaled(isOwn && random.chance(0.5) ? LUMA : COLOUR, colour);
  const kind = random.uniform();
  const subsampling = kind < 0.65 ? [2, 2] : kind < 0.85 ? [1, 1] : kind < 0.95 ? [2, 1] : [1, 2];
  return {
    tables: [scaled(LUMA, 1), chroma, chroma].slice(0, planes),
    subsampling: (planes === 1 ? [1, 1] : subsampling) as [number, number],
  };
}
