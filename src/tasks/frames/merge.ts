// One frame's denoising with the help of its neighbours.
import { motionBetween, pyramidOf } from '../../analysis/motion.js';
import { upload } from '../../backends/backend.js';
import { pause } from '../../backends/pause.js';
import { contents, mapPending } from '../../backends/readback.js';
import { areaOf, type Planar } from '../../backends/shape.js';
import { greyOf } from '../../image/colour.js';
import { cropPlanes } from '../../image/crop.js';
import { colourCount, copyImage, type Picture } from '../../image/image.js';
import { fillFromPlanar, toPlanar } from '../../image/planes.js';
import { MERGING_MARGIN, merged } from '../../models/frames.js';
import { sigmaOf } from '../../models/noise.js';
import { TileRunner } from '../../pipeline/runner.js';
import { tilesOf } from '../../pipeline/tiles.js';
import { inTurn } from '../../pipeline/turns.js';
import { type DenoiseOptions, denoise } from '../denoise/index.js';
import type { NoiseProfile } from '../noise-profile.js';
import { aligned } from './align.js';

/** A frame in floats of 0-1, with what its neighbours need of it. */
export interface Prepared {
  readonly noisy: Picture;
  /** The frame, denoised alone. */
  readonly pilot: Picture;
  readonly pyramid: readonly Planar[];
}

export function prepared(noisy: Picture, pilot: Picture): Prepared {
  const levels = toPlanar(pilot);
  return { noisy, pilot, pyramid: pyramidOf(levels.planes === 1 ? levels : greyOf(levels)) };
}

/** For each sample of a tile, besides 4 bytes for each neighbour. */
const BYTES = 120;

/** The mean's planes, and then the mean trust in the neighbours. */
async function meanOf(
  own: Prepared,
  others: readonly Prepared[],
  noise: NoiseProfile,
  options: DenoiseOptions,
): Promise<Planar> {
  const [frame, pilot] = [toPlanar(own.noisy), toPlanar(own.pilot)];
  const neighbours: Planar[] = [];
  for (const other of others) {
    await pause(options.signal);
    neighbours.push(
      aligned(
        toPlanar(other.noisy),
        motionBetween(own.pyramid, other.pyramid, sigmaOf(noise) ** 2 / frame.planes),
        pilot,
      ),
    );
  }
  const { width, height } = frame;
  const planes = frame.planes + 1;
  const data = new Float32Array(planes * areaOf(frame));
  const runner = await TileRunner.open(options, 2e-7 * others.length * data.length);
  const footprint = { bytes: BYTES + 4 * others.length, widest: 4, microseconds: 0 };
  const most = options.tileSize
    ? { side: options.tileSize }
    : { pixels: runner.affordablePixels(footprint, planes) };
  await runner.each(tilesOf(frame, most, MERGING_MARGIN), async (backend, { regions: [{ outer, core }] }) => {
    const [here, alone, ...around] = [frame, pilot, ...neighbours].map((each) =>
      upload(backend, cropPlanes(each, outer)),
    );
    return mapPending(contents(merged(here, alone, around, noise)), (samples) => {
      for (let plane = 0; plane < planes; plane++)
        for (let y = core.top; y < core.top + core.height; y++) {
          const from = (plane * outer.height + y - outer.top) * outer.width + core.left - outer.left;
          data.set(samples.subarray(from, from + core.width), (plane * height + y) * width + core.left);
        }
    });
  });
  return { width, height, planes, data };
}

/** A mean of frames has neither their JPEG blocks nor samples at the level where they were cut off. */
function noiseOfMean(
  { jpeg, history, earlier, clips, check, ...noise }: NoiseProfile,
  count: number,
): NoiseProfile {
  return {
    ...noise,
    levels: noise.levels.map((plane) => plane.map((level) => level / Math.sqrt(count))),
    ...(noise.photons && { photons: { ...noise.photons, gain: noise.photons.gain / count } }),
  };
}

/** Where the neighbours are trusted less than this on average, the result goes over to the frame's own. */
const ENOUGH_TRUST = 0.4;

export async function helpedBy(
  others: readonly Prepared[],
  own: Prepared,
  noise: NoiseProfile,
  options: DenoiseOptions,
): Promise<Picture> {
  const { data } = await inTurn(options.signal, () => meanOf(own, others, noise, options));
  const mean = copyImage(own.noisy);
  fillFromPlanar(mean, data);
  const { image } = await denoise(mean, { ...options, noise: noiseOfMean(noise, 1 + others.length) });
  const colours = colourCount(image);
  for (const [pixel, trust] of data.subarray(colours * areaOf(image)).entries())
    for (let at = pixel * image.channels, end = at + colours; trust < ENOUGH_TRUST && at < end; at++)
      image.data[at] = own.pilot.data[at] + (trust / ENOUGH_TRUST) * (image.data[at] - own.pilot.data[at]);
  return image;
}
