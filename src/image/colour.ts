import type { Planar } from '../backends/shape.js';
import { FROM_OPPONENT, type Matrix, OPPONENT } from '../operators/colour.js';

/** The shares of red, green and blue in grey. */
export const LUMA = [0.299, 0.587, 0.114];

function mixed(picture: Planar, matrix: Matrix): Planar {
  if (picture.planes === 1) return picture;
  const { data } = picture;
  const [result, area] = [data.slice(), picture.width * picture.height];
  matrix.forEach(([a, b, c], plane) => {
    for (let i = 0; i < area; i++)
      result[plane * area + i] = a * data[i] + b * data[area + i] + c * data[2 * area + i];
  });
  return { ...picture, data: result };
}

/** RGB to opponent colours. Grey stays as it is. */
export function decorrelate(picture: Planar): Planar {
  return mixed(picture, OPPONENT);
}

export function recorrelate(picture: Planar): Planar {
  return mixed(picture, FROM_OPPONENT);
}

export function scalePlanes(picture: Planar, factors: readonly number[]): Planar {
  const [data, area] = [picture.data.slice(), picture.width * picture.height];
  factors.forEach((factor, plane) => {
    for (let i = plane * area; i < (plane + 1) * area; i++) data[i] *= factor;
  });
  return { ...picture, data };
}

export function greyOf(picture: Planar): Planar {
  if (picture.planes === 1) return picture;
  const [{ data }, area] = [picture, picture.width * picture.height];
  const grey = new Float32Array(area);
  for (let i = 0; i < area; i++)
    grey[i] = LUMA[0] * data[i] + LUMA[1] * data[area + i] + LUMA[2] * data[2 * area + i];
  return { ...picture, planes: 1, data: grey };
}
