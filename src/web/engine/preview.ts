// The visible part of the picture, in tiles from its centre outwards: first as a quick draft, then properly.

import { type Box, wholeOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { toImageData } from '../../index.js';
import { type Cut, coreWithin } from '../../pipeline/tiles.js';
import { resolvePsf } from '../../psf/psf.js';
import { range } from '../../util/numbers.js';
import type { Context, Patch, Settings, Summary } from '../protocol.js';
import { boxAround, intersection } from '../strokes.js';
import type { OpenPicture } from './picture.js';

type Tile = Pick<Cut, 'outer' | 'core'>;

const SIDE = 512;
/** With more in view, single pixels are too small to judge anyway. */
const MOST_TILES = 12;

function grown({ left, top, width, height }: Box, margin: number): Box {
  return { left: left - margin, top: top - margin, width: width + 2 * margin, height: height + 2 * margin };
}

function tilesFor(settings: Settings & { visible: Box }, whole: Box): Tile[] {
  if (settings.task === 'inpaint') {
    // A hole cannot be cut in two, and costs only its own area.
    const corners = settings.strokes.flatMap(({ points, radius }) => {
      const { left, top, width, height } = boxAround(points, radius);
      return [
        [left, top],
        [left + width, top + height],
      ] as const;
    });
    const box = corners.length > 0 && intersection(whole, boxAround(corners, 64));
    return box && box.width * box.height > 0 ? [{ outer: box, core: box }] : [];
  }
  if (whole.width * whole.height <= 1.5 * SIDE ** 2) return [{ outer: whole, core: whole }];
  const psf = settings.task === 'deblur' ? resolvePsf(settings.options.psf) : { width: 0, height: 0 };
  // Multiples of 8 keep the denoiser's cells where the full-size result has them.
  const margin = 32 + 16 * Math.ceil(Math.max(psf.width, psf.height) / 8);
  const { left, top, width, height } = settings.visible;
  const [x, y] = [left, top].map((start) => 8 * Math.floor(start / 8));
  const seen = intersection(whole, { left: x, top: y, width: left + width - x, height: top + height - y });
  const [across, down] = [seen.width, seen.height].map((size) => Math.ceil(size / SIDE));
  const offCentre = (core: Box): number =>
    Math.hypot(
      core.left + core.width / 2 - seen.left - seen.width / 2,
      core.top + core.height / 2 - seen.top - seen.height / 2,
    );
  return range(across * down)
    .map((i) =>
      intersection(seen, {
        left: seen.left + (i % across) * SIDE,
        top: seen.top + Math.floor(i / across) * SIDE,
        width: SIDE,
        height: SIDE,
      }),
    )
    .sort((a, b) => offCentre(a) - offCentre(b))
    .slice(0, MOST_TILES)
    .map((core) => ({ core, outer: intersection(whole, grown(core, margin)) }));
}

function draftOf(settings: Settings): Settings | undefined {
  if (settings.task === 'denoise') {
    const { model, quality } = settings.options;
    return model === 'auto' && quality !== 'fast'
      ? { ...settings, options: { ...settings.options, quality: 'fast' } }
      : undefined;
  }
  if (settings.options.model !== 'auto') return undefined;
  return {
    ...settings,
    options: { ...settings.options, model: settings.task === 'deblur' ? 'tv' : 'diffusion' },
  } as Settings;
}

export async function preview(
  picture: OpenPicture,
  settings: Settings & { visible: Box },
  { signal, send }: Context<Patch>,
): Promise<Summary | undefined> {
  const whole = wholeOf(picture.image);
  const tiles = tilesFor(settings, whole);
  let summary: Summary | undefined;
  for (const round of [draftOf(settings) ?? [], settings].flat()) {
    let milliseconds = 0;
    for (const tile of tiles) {
      const { pixels, ...found } = await picture.restore(round, { signal }, tile.outer);
      const core = crop(
        { width: pixels.width, height: pixels.height, channels: 4, data: pixels.data },
        coreWithin({ ...tile, left: 0, top: 0 }),
      );
      send({ pixels: toImageData(core), left: tile.core.left, top: tile.core.top });
      milliseconds += found.milliseconds;
      summary = {
        ...found,
        milliseconds,
        isWhole:
          settings.task === 'inpaint' ||
          (tile.core.width === whole.width && tile.core.height === whole.height),
      };
    }
  }
  return summary;
}
