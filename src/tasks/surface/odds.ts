// What the finder of marks says of every pixel of a picture.
import { type Context, onDevice } from '../../analysis/context.js';
import { areaOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import type { Picture } from '../../image/image.js';
import { shrunk } from '../../models/network/bands.js';
import { marksIn } from '../../models/network/marks.js';
import { requirementsOf } from '../../models/network/requirements.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { ALIGNMENT, tilesOf } from '../../pipeline/tiles.js';
import { clamp, range } from '../../util/numbers.js';

const TILE_PIXELS = 2 ** 20;
/** Odds are kept in bytes, in steps of this size. */
export const ODDS_STEP = 1 / 8;

export interface Looking {
  /** Which of the network's outputs. */
  readonly plane: number;
  /** How many times the picture is halved first. */
  readonly halvings: number;
  /** Over how many of its four mirror images the odds are averaged. */
  readonly views: number;
}

const columnIn = (view: number, x: number, { width }: Picture): number => (view & 1 ? width - 1 - x : x);
const rowIn = (view: number, y: number, { height }: Picture): number => (view & 2 ? height - 1 - y : y);

function mirrored(picture: Picture, view: number): Picture {
  if (view === 0) return picture;
  const { width, height, channels } = picture;
  const data = picture.data.slice();
  for (let y = 0, at = 0; y < height; y++)
    for (let x = 0; x < width; x++) {
      const from = (rowIn(view, y, picture) * width + columnIn(view, x, picture)) * channels;
      for (let channel = 0; channel < channels; channel++) data[at++] = picture.data[from + channel];
    }
  return { ...picture, data };
}

/** The logarithm of the odds at every pixel, in units of `ODDS_STEP`. */
export async function oddsOf(
  picture: Picture,
  { plane, halvings, views }: Looking,
  context: Context,
): Promise<Int8Array> {
  const network = await shippedNetwork('marks');
  const odds = new Int8Array(areaOf(picture));
  const margin = requirementsOf(network, 'marks').margin << halvings;
  for (const { regions } of tilesOf(
    picture,
    { pixels: TILE_PIXELS << halvings },
    margin,
    ALIGNMENT << halvings,
  )) {
    const [{ outer, core }] = regions;
    const tile = crop(picture, outer);
    const stride = Math.ceil(outer.width / 2 ** halvings);
    const sums = new Float32Array(areaOf(core));
    for (const view of range(views)) {
      const [samples] = await onDevice(context, picture, async (backend) => {
        const levels = range(halvings).reduce(
          (finer) => shrunk(finer),
          await levelsOf(backend, mirrored(tile, view)),
        );
        return backend.read([marksIn(network, levels, (planes) => [planes[plane]])]);
      });
      for (let y = 0, at = 0; y < core.height; y++) {
        const row = (rowIn(view, y + core.top - outer.top, tile) >> halvings) * stride;
        for (let x = 0; x < core.width; x++)
          sums[at++] += samples[row + (columnIn(view, x + core.left - outer.left, tile) >> halvings)];
      }
    }
    for (let y = 0, at = 0; y < core.height; y++)
      for (let x = 0; x < core.width; x++)
        odds[(core.top + y) * picture.width + core.left + x] = clamp(
          Math.round(sums[at++] / views / ODDS_STEP),
          -127,
          127,
        );
  }
  return odds;
}
