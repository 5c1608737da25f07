// A picture's brightness as the search for blur sees it: at a standard contrast, at any scale, and without its lamps.

import { pause } from '../../backends/pause.js';
import type { Box, Grid, Planar } from '../../backends/shape.js';
import { grown } from '../../image/distance.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import { halved } from '../../image/planes.js';
import { lightOf, type Transfer } from '../../models/deblur/curves.js';
import { type Point, resampled } from '../../psf/resample.js';
import { clamp, range, ranked } from '../../util/numbers.js';
import { CLIPPED } from './region.js';

/** Brightness, and a plane that is 1 where it says nothing of the blur. Each region of a picture is a plane of both. */
export interface Luminance {
  readonly levels: Planar;
  readonly invalid: Planar;
}

/** Parts of a frame of one size, at a scale of 1 or less. By default there is one, which is all of it. */
export interface Regions {
  readonly scale: number;
  readonly grid?: Grid;
  /** They are in the frame's own pixels. A region lies as near its centre as the frame allows. */
  readonly centres?: readonly Point[];
}

/** The contrast that the search's thresholds are for. */
export const CONTRAST = 210;
/** Where more of a picture than this is white, that is paper or sky and no lamp. */
const MOSTLY_WHITE = 0.3;
/** Light this far above the rest of the picture is a lamp too. */
const GLARE = 4 * CONTRAST;
/** A pixel of a smaller copy is invalid if this share of it is. */
const INVALID = 0.15;
/** The glow of a lamp reaches this many pixels past its clipped part. */
const GLOW = 2;
const TABLE_STEPS = 16;
const LIGHTS = Float32Array.from({ length: 256 * TABLE_STEPS }, (_, i) => lightOf(i / TABLE_STEPS));

function stackOf(planes: readonly Planar[]): Planar {
  const data = new Float32Array(planes.length * planes[0].data.length);
  for (const [i, plane] of planes.entries()) data.set(plane.data, i * plane.data.length);
  return { ...planes[0], planes: planes.length, data };
}

/** A plane of shares that are invalid, as 1 within a radius of each that is too large, and as 0 elsewhere. */
function widened(plane: Planar, radius: number): Planar {
  const { data } = plane;
  const mask = new Uint8Array(data.length);
  for (let i = 0; i < mask.length; i++) if (data[i] > INVALID) mask[i] = 1;
  return { ...plane, data: new Float32Array(grown(mask, plane.width, radius)) };
}

export class Frame implements Grid {
  readonly width: number;
  readonly height: number;
  /** Each is half the size of the one before. They are made as they are needed. */
  private readonly octaves: Luminance[];

  /** `gain` is how many of its levels one of the picture's has become at mid tones. */
  constructor(
    whole: Luminance,
    readonly gain: number,
    readonly hasInvalid: boolean,
  ) {
    this.width = whole.levels.width;
    this.height = whole.levels.height;
    this.octaves = [whole];
  }

  private octave(index: number): Luminance {
    if (index >= this.octaves.length) {
      const { levels, invalid } = this.octave(index - 1);
      this.octaves.push({ levels: halved(levels), invalid: halved(invalid) });
    }
    return this.octaves[index];
  }

  view({ scale, grid = this.sizeAt(scale), centres = [{ x: 0, y: 0 }] }: Regions): Luminance {
    // The last step shrinks by 2 or more where it can, since halving by itself aliases.
    const index = Math.max(0, Math.floor(-Math.log2(scale) - 0.99));
    const { levels, invalid } = this.octave(index);
    const rest = scale * 2 ** index;
    const middle = (wanted: number, count: number, side: number): number => {
      const half = (count - 1) / 2 / rest;
      return Math.round(clamp(wanted / 2 ** index - half, 0, side - 1 - 2 * half)) + half;
    };
    const regionsOf = (plane: Planar): Planar[] =>
      centres.map(({ x, y }) => {
        const centre = { x: middle(x, grid.width, plane.width), y: middle(y, grid.height, plane.height) };
        return resampled(plane, grid, rest, centre, true);
      });
    const regions = stackOf(regionsOf(levels));
    return {
      levels: regions,
      invalid: this.hasInvalid
        ? stackOf(regionsOf(invalid).map((plane) => widened(plane, GLOW * scale)))
        : { ...regions, data: new Float32Array(regions.data.length) },
    };
  }

  sizeAt(scale: number): Grid {
    return { width: Math.floor(this.width * scale), height: Math.floor(this.height * scale) };
  }
}

const [VALID, WHITE, HIDDEN] = range(3);

/** The levels that all but a fiftieth of the valid samples at each end lie between, and whether white is valid. */
function spanOf(
  light: Float32Array,
  states: Float32Array,
): { low: number; high: number; isWhiteValid: boolean } {
  const step = Math.ceil(light.length / 20_000) | 1;
  const seen = range(Math.ceil(light.length / step))
    .map((i) => i * step)
    .filter((at) => states[at] !== HIDDEN);
  const unclipped = seen.filter((at) => states[at] === VALID);
  const isWhiteValid = unclipped.length < (1 - MOSTLY_WHITE) * seen.length;
  const valid = Float64Array.from(isWhiteValid ? seen : unclipped, (at) => light[at]);
  if (valid.length === 0) return { low: 0, high: 255, isWhiteValid };
  const [low, high] = [0.02, 0.98].map((share) => ranked(valid, Math.floor(share * (valid.length - 1))));
  // A page with little on it, or a field of stars, has its contrast in its few other samples.
  const [least, most] = [0, 1].map((share) => ranked(valid, share * (valid.length - 1)));
  return high - low > 0.1 * (most - least)
    ? { low, high, isWhiteValid }
    : { low: least, high: most, isWhiteValid };
}

/** The mean brightness of each pixel of a row, and whether that is valid, white or hidden. */
function readRow(
  picture: Picture,
  first: number,
  transfer: Transfer | undefined,
  means: Float32Array,
  states: Float32Array,
): void {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const scale = 255 / whiteOf(data);
  const mayHide = hasAlpha(picture);
  const decoded = transfer ? Number(transfer === 'srgb') : 0.5;
  for (let x = 0, at = first * channels; x < means.length; x++, at += channels) {
    let sum = 0;
    let most = 0;
    for (let i = 0; i < colours; i++) {
      const level = scale * data[at + i];
      most = Math.max(most, level);
      sum += level;
      if (decoded === 0) continue;
      const light = level >= 0 && level <= 255 ? LIGHTS[(level * TABLE_STEPS + 0.5) | 0] : lightOf(level);
      sum += decoded * (light - level);
    }
    means[x] = sum / colours;
    // What goes on past white was not cut off there.
    states[x] = mayHide && data[at + colours] === 0 ? HIDDEN : Number(most >= CLIPPED && most < 255.5);
  }
}

/** A box's light under a transfer, or with none midway between the two. Lamps and what alpha hides are invalid. */
export async function frameOf(
  picture: Picture,
  { left, top, width, height }: Box,
  transfer: Transfer | undefined,
  signal?: AbortSignal,
): Promise<Frame> {
  const light = new Float32Array(width * height);
  const states = new Float32Array(width * height);
  for (let y = 0; y < height; y++) {
    if (y % 64 === 0) await pause(signal);
    const first = (top + y) * picture.width + left;
    const row = states.subarray(y * width, (y + 1) * width);
    readRow(picture, first, transfer, light.subarray(y * width, (y + 1) * width), row);
  }
  const { low, high, isWhiteValid } = spanOf(light, states);
  const gain = CONTRAST / (high - low || 1);
  let hasInvalid = false;
  for (let i = 0; i < light.length; i++) {
    light[i] = states[i] === HIDDEN ? CONTRAST / 2 : clamp(gain * (light[i] - low), -GLARE, GLARE);
    const isInvalid = states[i] === HIDDEN || (states[i] === WHITE && !isWhiteValid) || light[i] === GLARE;
    states[i] = Number(isInvalid);
    hasInvalid ||= isInvalid;
  }
  const shape = { width, height, planes: 1 };
  return new Frame(
    { levels: { ...shape, data: light }, invalid: { ...shape, data: states } },
    gain,
    hasInvalid,
  );
}
