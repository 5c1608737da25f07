import { colourCount, type Picture } from '../../image/image.js';
import { BLOCK } from '../../image/jpeg-coding.js';
import { range } from '../../util/numbers.js';
import { Plane } from './plane.js';
import { type Spot, spotsOf } from './spots.js';

const SPOTS = 192;

/** A picture's Y, with its Cb and Cr if it has colour, and the places where blocks of Y are examined. */
export interface Sample {
  readonly planes: readonly Plane[];
  readonly spots: readonly Spot[];
}

/** Grey that is stored as RGB has only brightness. */
function planesOf(picture: Picture, spots: readonly Spot[]): Plane[] {
  const { width, channels, data } = picture;
  const isTinted = ({ x, y }: Spot): boolean => {
    const at = (y * width + x) * channels;
    return data[at] !== data[at + 1] || data[at] !== data[at + 2];
  };
  const planes = range(colourCount(picture)).map((index) => new Plane(picture, index));
  const hasColour =
    planes.length > 1 &&
    (spots.some(isTinted) || planes.slice(1).some((plane) => spotsOf(plane, BLOCK, 1).length > 0));
  return hasColour ? planes : planes.slice(0, 1);
}

export function sampleOf(picture: Picture): Sample {
  const spots = spotsOf(new Plane(picture, 0), BLOCK - 1, SPOTS);
  return { planes: planesOf(picture, spots), spots };
}
