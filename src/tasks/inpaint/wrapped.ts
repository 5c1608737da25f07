// Filling in a picture whose edges meet. A fill is drawn at random, so two copies of a hole would not agree. The picture
// is rolled instead, and each hole is filled once, where it lies far from the cut.
import { type Corner, type Grid, wholeOf } from '../../backends/shape.js';
import { crop, paste } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import { copyImage, type Picture } from '../../image/image.js';
import { arraySink } from '../../pipeline/array-sink.js';
import { arraySource } from '../../pipeline/array-source.js';
import { TileRunner } from '../../pipeline/runner.js';
import { tilesOf } from '../../pipeline/tiles.js';
import { partsOf } from '../../pipeline/wrap.js';
import type { Progress } from '../../solvers/driver.js';
import { fillAll, joined } from './plan.js';

/** Holes further than this from an edge do not feel the other side. */
const REACH = 48;
const TILE_PIXELS = 2 ** 22;

/** The picture, starting at another pixel. */
function rolled<Own extends Picture>(picture: Own, roll: Corner): Own {
  const result = copyImage(picture);
  for (const part of partsOf({ ...wholeOf(picture), ...roll }, picture))
    paste(picture, part.outer, result, part);
  return result as Own;
}

/** Calls `visit` with the place of each hole. */
function eachHole(
  holes: Uint8Array,
  width: number,
  visit: (pixel: number, x: number, y: number) => void,
): void {
  for (let pixel = holes.indexOf(1); pixel >= 0; pixel = holes.indexOf(1, pixel + 1))
    visit(pixel, pixel % width, Math.floor(pixel / width));
}

const fromEdge = (place: number, length: number): number => Math.min(place, length - 1 - place);

/** For each hole, which frame fills it: 1 if it is rolled across, plus 2 if it is rolled down. */
function framesOf(holes: Uint8Array, { width, height }: Grid, isRound: boolean): Uint8Array {
  const nearest = { across: REACH, down: REACH };
  eachHole(holes, width, (_, x, y) => {
    nearest.across = Math.min(nearest.across, fromEdge(x, width));
    nearest.down = Math.min(nearest.down, isRound ? fromEdge(y, height) : REACH);
  });
  const frames = new Uint8Array(holes.length);
  eachHole(holes, width, (pixel, x, y) => {
    frames[pixel] =
      Number(nearest.across < REACH && fromEdge(x, width) < width / 4) +
      2 * Number(nearest.down < REACH && fromEdge(y, height) < height / 4);
  });
  return frames;
}

/** Takes the holes of a texture's copy, which was filled on the host, to the result. */
async function storeFills(
  filled: Picture,
  { source, sink, holes, isOpaque }: Parameters<typeof fillAll>[0],
): Promise<void> {
  const copy = arraySource(filled, source.options);
  const mask = { width: filled.width, height: filled.height, channels: 1, data: holes };
  const runner = await TileRunner.open(source.options);
  await sink.expect([], false);
  await runner.each(tilesOf(filled, { pixels: TILE_PIXELS }, 0), async (backend, tile) => {
    const loaded = copy.load(backend, tile);
    const only = await levelsOf(backend, crop(mask, tile.regions[0].outer));
    return sink.store(tile, loaded, loaded.colours, { only, isOpaque });
  });
}

/** Like `fillAll`, and it heeds the option `wrap`. */
export const fillAround: typeof fillAll = async (filling, method, options, lacksData) => {
  const { source, holes } = filling;
  const { shape } = source;
  const { wrap } = source.options;
  const frames = wrap && framesOf(holes, shape, wrap === 'both');
  if (!frames?.some(Boolean)) return fillAll(filling, method, options, lacksData);
  const whole = await source.entire();
  const { width, height } = shape;
  const open = { width, height, channels: 1, data: holes.slice() };
  const used = [3, 2, 1, 0].filter((frame) => holes.some((isHole, i) => isHole && frames[i] === frame));
  let report: Awaited<ReturnType<typeof fillAll>> | undefined;
  for (const [index, frame] of used.entries()) {
    const roll = { left: frame & 1 ? width >> 1 : 0, top: frame & 2 ? height >> 1 : 0 };
    const own = arraySource(rolled(whole, roll), source.options);
    const onProgress = (now: Progress): void =>
      options.onProgress?.({ ...now, fraction: (index + now.fraction) / used.length });
    const ran = await fillAll(
      { ...filling, source: own, sink: arraySink(own), holes: rolled(open, roll).data },
      method,
      { ...options, onProgress: options.onProgress && onProgress },
      lacksData,
    );
    // The first frame meets all holes, so its counts are those of the whole.
    report = report ? joined(ran, report) : ran;
    eachHole(open.data, width, (pixel, x, y) => {
      if (frames[pixel] !== frame) return;
      const from = {
        left: (x + width - roll.left) % width,
        top: (y + height - roll.top) % height,
        width: 1,
        height: 1,
      };
      paste(own.whole, from, whole, { left: x, top: y });
      open.data[pixel] = 0;
    });
  }
  if (!source.whole) await storeFills(whole, filling);
  return report as NonNullable<typeof report>;
};
