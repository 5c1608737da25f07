import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Planes,
  planesOf,
  sum,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { stored } from '../../backends/intermediate.js';
import { withBackend } from '../../backends/open.js';
import type { Box, Planar } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { send, unpack } from '../../image/device.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import type { Curve } from '../../models/deblur/curves.js';
import { knownSums, spread, sumsAround } from '../../operators/spread.js';
import type { Point } from '../../psf/resample.js';
import { clamp, range, ranked } from '../../util/numbers.js';
import type { View } from './edges.js';

/** The side of what is looked at in full detail, and of its surroundings, which coarse scales see. */
export const [REGION, SURROUNDINGS] = [400, 1400];
/** From this level up, a sample may have been clipped. JPEG moves white by a few levels. */
export const CLIPPED = 250;
const [MOST_CELLS, PROBES] = [6000, 8];
/** Where more of a picture than this is white, that is paper or sky and no lamp. */
const MOSTLY_WHITE = 0.1;
/** The contrast that the search's thresholds are for. */
const CONTRAST = 210;
/** Paper lies above this share of the contrast. */
const PAPER = 0.7;

/** A view, and where its most telling part is. */
export interface Scene extends View {
  readonly focus: Point;
}

/** How strong a cell's edges are in its weakest direction. A hidden sample makes it 0, and a clipped one takes `penalty` off it. */
function strengthOf(picture: Picture, left: number, top: number, pitch: number, penalty: number): number {
  const { width, channels, data } = picture;
  const [white, green, row] = [whiteOf(data), colourCount(picture) >> 1, width * channels];
  // Three pixels apart, an edge shows through noise and through much blur.
  const steps = [3 * channels, 3 * row, 2 * (row + channels), 2 * (row - channels)];
  const powers = [0, 0, 0, 0];
  const [mayHide, clip] = [hasAlpha(picture), (CLIPPED / 255) * white];
  let isClipped = false;
  for (let i = 0; i < PROBES ** 2; i++) {
    const x = left + 3 + Math.floor(((i % PROBES) * (pitch - 6)) / PROBES);
    const at = (top + Math.floor((Math.floor(i / PROBES) * (pitch - 3)) / PROBES)) * row + x * channels;
    if (mayHide && data[at + channels - 1] === 0) return 0;
    for (let n = 0; n < 4; n++) {
      // Two pixels side by side, so that a hot or dead one counts for nothing.
      const own = at + green;
      const other = own + steps[n];
      const most = Math.min(
        Math.max(data[own], data[other]),
        Math.max(data[own - channels], data[other - channels]),
      );
      if (most >= clip && most <= white) isClipped = true;
      else
        powers[n] += Math.min(
          (data[own] - data[other]) ** 2,
          (data[own - channels] - data[other - channels]) ** 2,
        );
    }
  }
  return Math.min(...powers) + 0.2 * Math.max(...powers) - (isClipped ? penalty : 0);
}

/** The square of this side, or what the picture has of one, with the strongest edges. A sharp subject has those. */
export function tellingBox(picture: Picture, side: number, shunsWhite: boolean = false): Box {
  const [width, height] = [picture.width, picture.height].map((size) => Math.min(size, side));
  const pitch = Math.max(16, Math.ceil(Math.sqrt((picture.width * picture.height) / MOST_CELLS)));
  const [across, down] = [picture.width, picture.height].map((size) => Math.floor(size / pitch));
  const [wide, tall] = [width, height].map((size, axis) =>
    clamp(Math.round(size / pitch), 1, [across, down][axis]),
  );
  // The sums over all cells above and to the left.
  const sums = new Float64Array((across + 1) * (down + 1));
  const before = (x: number, y: number): number => sums[y * (across + 1) + x];
  let best = { x: 0, y: 0, strength: Number.NEGATIVE_INFINITY };
  for (let y = 1; y <= down; y++) {
    for (let x = 1; x <= across; x++) {
      const own = strengthOf(
        picture,
        (x - 1) * pitch,
        (y - 1) * pitch,
        pitch,
        shunsWhite ? 100 * whiteOf(picture.data) ** 2 : 0,
      );
      sums[y * (across + 1) + x] = own + before(x - 1, y) + before(x, y - 1) - before(x - 1, y - 1);
      if (x < wide || y < tall) continue;
      const strength = before(x, y) - before(x - wide, y) - before(x, y - tall) + before(x - wide, y - tall);
      if (strength > best.strength) best = { x: (x - wide / 2) * pitch, y: (y - tall / 2) * pitch, strength };
    }
  }
  return boxAround(best, side, picture);
}

export function boxAround({ x, y }: Point, side: number, picture: Picture): Box {
  const [width, height] = [picture.width, picture.height].map((size) => Math.min(size, side));
  const [left, top] = [
    clamp(x - width / 2, 0, picture.width - width),
    clamp(y - height / 2, 0, picture.height - height),
  ];
  return { left: Math.round(left), top: Math.round(top), width, height };
}

export const middleOf = ({ left, top, width, height }: Box): Point => ({
  x: left + width / 2,
  y: top + height / 2,
});

/** The levels that all but a fiftieth of the sound samples at each end lie between. */
function spanOf(
  levels: ArrayLike<number>,
  clipped: ArrayLike<number>,
): { low: number; high: number; white: number } {
  const step = Math.ceil(levels.length / 20_000) | 1;
  const places = range(Math.floor(levels.length / step)).map((i) => i * step);
  const white = places.filter((at) => clipped[at] > 0).length / places.length;
  const sound = Float64Array.from(
    white > MOSTLY_WHITE ? places : places.filter((at) => clipped[at] === 0),
    (at) => levels[at],
  );
  const [low, high] = [0.02, 0.98].map((share) => ranked(sound, Math.floor(share * (sound.length - 1))));
  // A page with little on it, or a field of stars, has its contrast in its few other samples.
  const [least, most] = [0, 1].map((share) => ranked(sound, share * (sound.length - 1)));
  return high - low > 0.1 * (most - least) ? { low, high, white } : { low: least, high: most, white };
}

/** Whether most of a scene is near its brightest, as paper is. */
export function isPage({ levels: { data } }: View): boolean {
  let bright = 0;
  for (let i = 0; i < data.length; i++) bright += Number(data[i] > PAPER * CONTRAST);
  return bright > data.length / 2;
}

/** A box's light under a curve, at a standard contrast. Lamps and what alpha hides are unsound, and are painted over. */
export function sceneIn(
  picture: Picture,
  box: Box,
  focus: Point,
  curve: Curve,
  threads?: number,
): Promise<Scene> {
  return withBackend({ backend: 'cpu', threads }, async (cpu) => {
    const { colours, visible } = unpack(send(cpu, crop(picture, box)));
    const isAbove = (plane: Planes[0], level: number): Planes[0] =>
      apply('select', constant(0), constant(1), apply('le', toExpr(level), plane));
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
    const unsound = computed(levels, ([plane]) => {
      const lamps = sum([
        ...times(Number(white <= MOSTLY_WHITE), planesOf(clipped)),
        isAbove(plane, 4 * CONTRAST),
      ]);
      const grown = range(2).reduce((planes) => stored(sumsAround(planes)), [lamps] as Planes);
      const hidden = visible ? [apply('sub', constant(1), planesOf(visible)[0])] : [];
      return [apply('min', sum([...grown, ...hidden]), constant(1))];
    });
    const painted = spread(knownSums(levels, apply('sub', constant(1), planesOf(unsound)[0])));
    const [first, second] = await cpu.read([painted, unsound]);
    const plane = (data: Planar['data']): Planar => ({
      width: box.width,
      height: box.height,
      planes: 1,
      data,
    });
    return {
      levels: plane(first),
      unsound: plane(second),
      focus: { x: focus.x - box.left, y: focus.y - box.top },
    };
  });
}
