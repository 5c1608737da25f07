import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  type Planes,
  planesOf,
  sum,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { stored } from '../../backends/intermediate.js';
import { pause } from '../../backends/pause.js';
import type { Box } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { send, unpack } from '../../image/device.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import type { Curve } from '../../models/deblur/curves.js';
import { complement, indicator } from '../../operators/mask.js';
import { knownSums, spread, sumsAround } from '../../operators/spread.js';
import type { Point } from '../../psf/resample.js';
import { clamp, mean, range, ranked } from '../../util/numbers.js';
import { type Context, onCpu } from '../context.js';
import type { Luminance } from './edges.js';

/** The side of the part that is searched at full resolution. */
export const REGION = 400;
/** The side of the larger part around it that the coarse scales see. */
export const SURROUNDINGS = 1400;
/** From this level up, a sample may have been clipped. JPEG moves white by a few levels. */
export const CLIPPED = 250;
/** Edges are measured in at most this many cells, so that a large picture costs no more. */
const MOST_CELLS = 6000;
/** Each cell is probed at this many places each way. */
const PROBES = 8;
/** Where more of a picture than this is white, that is paper or sky and no lamp. */
const MOSTLY_WHITE = 0.1;
/** The contrast that the search's thresholds are for. */
const CONTRAST = 210;
/** Paper lies above this share of the contrast. */
const PAPER = 0.7;

/** The luminance of a part of the picture, and the middle of its strongest edges. */
export interface SearchRegion extends Luminance {
  readonly focus: Point;
}

/** How strong a cell's edges are in its weakest direction. A hidden sample makes it 0, and a clipped one takes `penalty` off it. */
function strengthOf(picture: Picture, left: number, top: number, pitch: number, penalty: number): number {
  const { width, channels, data } = picture;
  const white = whiteOf(data);
  const green = colourCount(picture) >> 1;
  const row = width * channels;
  // Three pixels apart, an edge shows through noise and through much blur.
  const steps = [3 * channels, 3 * row, 2 * (row + channels), 2 * (row - channels)];
  const powers = [0, 0, 0, 0];
  const hasAlphaChannel = hasAlpha(picture);
  const clip = (CLIPPED / 255) * white;
  let isClipped = false;
  for (let i = 0; i < PROBES ** 2; i++) {
    const x = left + 3 + Math.floor(((i % PROBES) * (pitch - 6)) / PROBES);
    const at = (top + Math.floor((Math.floor(i / PROBES) * (pitch - 3)) / PROBES)) * row + x * channels;
    if (hasAlphaChannel && data[at + channels - 1] === 0) return 0;
    for (let n = 0; n < 4; n++) {
      // The weaker of two neighbouring differences counts, so that a hot or dead pixel makes no edge.
      const here = at + green;
      const other = here + steps[n];
      const most = Math.min(
        Math.max(data[here], data[other]),
        Math.max(data[here - channels], data[other - channels]),
      );
      if (most >= clip && most <= white) isClipped = true;
      else
        powers[n] += Math.min(
          (data[here] - data[other]) ** 2,
          (data[here - channels] - data[other - channels]) ** 2,
        );
    }
  }
  return Math.min(...powers) + 0.2 * Math.max(...powers) - (isClipped ? penalty : 0);
}

/** The square of this side, or what the picture has of one, with the strongest edges. A sharp subject has those. */
export async function mostDetailedBox(
  picture: Picture,
  side: number,
  { signal }: Context,
  avoidsClipping: boolean = false,
): Promise<Box> {
  const pitch = Math.max(16, Math.ceil(Math.sqrt((picture.width * picture.height) / MOST_CELLS)));
  const [across, down] = [picture.width, picture.height].map((size) => Math.floor(size / pitch));
  const [wide, tall] = [picture.width, picture.height].map((size, axis) =>
    clamp(Math.round(Math.min(size, side) / pitch), 1, [across, down][axis]),
  );
  // A summed-area table, in which each entry is the sum over all cells above and to the left.
  const sums = new Float64Array((across + 1) * (down + 1));
  const before = (x: number, y: number): number => sums[y * (across + 1) + x];
  let best = { x: 0, y: 0, strength: Number.NEGATIVE_INFINITY };
  for (let y = 1; y <= down; y++) {
    await pause(signal);
    for (let x = 1; x <= across; x++) {
      const cell = strengthOf(
        picture,
        (x - 1) * pitch,
        (y - 1) * pitch,
        pitch,
        avoidsClipping ? 100 * whiteOf(picture.data) ** 2 : 0,
      );
      sums[y * (across + 1) + x] = cell + before(x - 1, y) + before(x, y - 1) - before(x - 1, y - 1);
      if (x < wide || y < tall) continue;
      const strength = before(x, y) - before(x - wide, y) - before(x, y - tall) + before(x - wide, y - tall);
      if (strength > best.strength) best = { x: (x - wide / 2) * pitch, y: (y - tall / 2) * pitch, strength };
    }
  }
  return boxAround(best, side, picture);
}

export function boxAround({ x, y }: Point, side: number, picture: Picture): Box {
  const [width, height] = [picture.width, picture.height].map((size) => Math.min(size, side));
  const left = clamp(x - width / 2, 0, picture.width - width);
  const top = clamp(y - height / 2, 0, picture.height - height);
  return { left: Math.round(left), top: Math.round(top), width, height };
}

export const middleOf = ({ left, top, width, height }: Box): Point => ({
  x: left + width / 2,
  y: top + height / 2,
});

/** The levels that all but a fiftieth of the unclipped samples at each end lie between. */
function spanOf(
  levels: ArrayLike<number>,
  clipped: ArrayLike<number>,
): { low: number; high: number; white: number } {
  const step = Math.ceil(levels.length / 20_000) | 1;
  const places = range(Math.floor(levels.length / step)).map((i) => i * step);
  const white = places.filter((at) => clipped[at] > 0).length / places.length;
  const valid = Float64Array.from(
    white > MOSTLY_WHITE ? places : places.filter((at) => clipped[at] === 0),
    (at) => levels[at],
  );
  const [low, high] = [0.02, 0.98].map((share) => ranked(valid, Math.floor(share * (valid.length - 1))));
  // A page with little on it, or a field of stars, has its contrast in its few other samples.
  const [least, most] = [0, 1].map((share) => ranked(valid, share * (valid.length - 1)));
  return high - low > 0.1 * (most - least) ? { low, high, white } : { low: least, high: most, white };
}

/** Whether most of a scene is near its brightest, as paper is. */
export function isPage({ levels: { data } }: Luminance): boolean {
  return mean(data.map((level) => Number(level > PAPER * CONTRAST))) > 0.5;
}

/** A box's light under a curve, at a standard contrast. Lamps and what alpha hides are marked invalid, and are filled from their surroundings. */
export function searchRegionIn(
  picture: Picture,
  box: Box,
  focus: Point,
  curve: Curve,
  context: Context,
): Promise<SearchRegion> {
  return onCpu(context, async (cpu) => {
    const { colours, visible } = unpack(send(cpu, crop(picture, box)));
    const isAbove = (plane: Expr, level: number): Expr => indicator(apply('le', level, plane));
    const light = computed(colours, (planes) => times(1 / planes.length, [sum(curve.decode(planes))]));
    const clipped = computed(colours, (planes) => {
      const most = planes.reduce((a, b) => apply('max', a, b));
      // What goes on past white was not cut off there.
      return [apply('sub', isAbove(most, CLIPPED), isAbove(most, 255.5))];
    });
    const [ofLight, ofClipped] = await cpu.read([light, clipped]);
    const { low, high, white } = spanOf(ofLight, ofClipped);
    const levels = computed(light, ([plane]) =>
      times(CONTRAST / (high - low || 1), [apply('sub', plane, toExpr(low))]),
    );
    const invalid = computed(levels, ([plane]) => {
      const lamps = sum([
        ...times(Number(white <= MOSTLY_WHITE), planesOf(clipped)),
        isAbove(plane, 4 * CONTRAST),
      ]);
      const grown = range(2).reduce((planes) => stored(sumsAround(planes)), [lamps] as Planes);
      const hidden = visible ? [complement(planesOf(visible)[0])] : [];
      return [apply('min', sum([...grown, ...hidden]), constant(1))];
    });
    const painted = spread(knownSums(levels, complement(planesOf(invalid)[0])));
    const [ofLevels, ofInvalid] = await cpu.read([painted, invalid]);
    const shape = { width: box.width, height: box.height, planes: 1 };
    return {
      levels: { ...shape, data: ofLevels },
      invalid: { ...shape, data: ofInvalid },
      focus: { x: focus.x - box.left, y: focus.y - box.top },
    };
  });
}
