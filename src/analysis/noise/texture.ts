// Noise is nearly Gaussian and has no direction. Grass, sand and cloth are as fine, but seldom are both.
import type { Samples } from '../../backends/shape.js';
import { mean } from '../../util/numbers.js';

export interface Texture {
  /** The skewness and the excess kurtosis of the Laplacian. */
  readonly skewness: number;
  readonly kurtosis: number;
  /** The structure tensor's coherence, from 0 for no direction to 1 for parallel lines. */
  readonly coherence: number;
}

export const NO_TEXTURE: Texture = { skewness: 0, kurtosis: 0, coherence: 0 };

/** The texture of a square block. */
export function textureOf(block: Samples, side: number): Texture {
  let squares = 0;
  let cubes = 0;
  let fourths = 0;
  let across = 0;
  let down = 0;
  let mixed = 0;
  for (let y = 1; y < side - 1; y++)
    for (let at = y * side + 1; at < (y + 1) * side - 1; at++) {
      const dx = block[at + 1] - block[at - 1];
      const dy = block[at + side] - block[at - side];
      const laplacian = 4 * block[at] - block[at - 1] - block[at + 1] - block[at - side] - block[at + side];
      const square = laplacian * laplacian;
      squares += square;
      cubes += square * laplacian;
      fourths += square * square;
      across += dx * dx;
      down += dy * dy;
      mixed += dx * dy;
    }
  if (squares === 0 || across + down === 0) return NO_TEXTURE;
  const count = (side - 2) ** 2;
  const variance = squares / count;
  return {
    skewness: cubes / count / variance ** 1.5,
    kurtosis: fourths / count / variance ** 2 - 3,
    coherence: Math.hypot(across - down, 2 * mixed) / (across + down),
  };
}

export const meanTexture = (textures: readonly Texture[]): Texture => ({
  skewness: mean(textures.map(({ skewness }) => skewness)),
  kurtosis: mean(textures.map(({ kurtosis }) => kurtosis)),
  coherence: mean(textures.map(({ coherence }) => coherence)),
});
