import type { Planar } from '../backends/shape.js';
import { FROM_OPPONENT, OPPONENT } from '../operators/colour.js';

/** The shares of red, green and blue in grey. */
export const LUMA = [0.299, 0.587, 0.114];

/** A plane for each row of weights, as that sum of red, green and blue. Grey stays as it is. */
function mixed(picture: Planar, rows: readonly (readonly number[])[]): Planar {
  if (picture.planes === 1) return picture;
  const { data } = picture;
  const area = picture.width * picture.height;
  const result = data.slice(0, rows.length * area);
  rows.forEach(([a, b, c], plane) => {
    for (let i = 0; i < area; i++)
      result[plane * area + i] = a * data[i] + b * data[area + i] + c * data[2 * area + i];
  });
  return { ...picture, planes: rows.length, data: result };
}

/** From RGB to opponent colours. */
export function decorrelate(picture: Planar): Planar {
  return mixed(picture, OPPONENT);
}

/** From opponent colours to RGB. */
export function recorrelate(picture: Planar): Planar {
  return mixed(picture, FROM_OPPONENT);
}

export function scalePlanes(picture: Planar, factors: readonly number[]): Planar {
  const data = picture.data.slice();
  const area = picture.width * picture.height;
  factors.forEach((factor, plane) => {
    for (let i = plane * area; i < (plane + 1) * area; i++) data[i] *= factor;
  });
  return { ...picture, data };
}

export function greyOf(picture: Planar): Planar {
  return mixed(picture, [LUMA]);
}
