import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import { TO_YCC, YCC_CENTRES } from '../../models/jpeg/transform.js';

/** A plane of levels that is read a rectangle at a time. Pixels count row after row. */
export interface Levels {
  readonly width: number;
  readonly height: number;
  /** Fills `into` with a rectangle's levels, and returns the share of its pixels that have a clipped channel. */
  read(corner: number, width: number, height: number, into: Float32Array): number;
}

/** Y, Cb or Cr of a picture as JPEG transforms it, computed only where it is read. */
export class Plane implements Levels {
  readonly width: number;
  readonly height: number;
  private readonly data: Picture['data'];
  private readonly channels: number;
  /** How far apart red, green and blue lie. All three are the same sample of a grey picture. */
  private readonly pitch: number;
  private readonly shares: Float64Array;
  private readonly centre: number;
  private readonly darkest: number;
  private readonly brightest: number;
  private readonly alpha: number;

  constructor(picture: Picture, index: number) {
    const level = whiteOf(picture.data) / 255;
    ({ width: this.width, height: this.height, data: this.data, channels: this.channels } = picture);
    this.pitch = colourCount(picture) === 1 ? 0 : 1;
    this.shares = Float64Array.from(TO_YCC[index], (share) => share / level);
    this.centre = YCC_CENTRES[index];
    this.darkest = 0.5 * level;
    this.brightest = 254.5 * level;
    this.alpha = hasAlpha(picture) ? picture.channels - 1 : 0;
  }

  isHidden(pixel: number): boolean {
    return this.alpha > 0 && this.data[pixel * this.channels + this.alpha] === 0;
  }

  read(corner: number, width: number, height: number, into: Float32Array): number {
    const { data, channels, pitch, shares, centre, darkest, brightest } = this;
    let clipped = 0;
    for (let y = 0, i = 0; y < height; y++) {
      for (let x = 0, at = (corner + y * this.width) * channels; x < width; x++, at += channels) {
        const red = data[at];
        const green = data[at + pitch];
        const blue = data[at + 2 * pitch];
        into[i++] = shares[0] * red + shares[1] * green + shares[2] * blue - centre;
        if (red < darkest || green < darkest || blue < darkest) clipped++;
        else if (red > brightest || green > brightest || blue > brightest) clipped++;
      }
    }
    return clipped / (width * height);
  }
}
