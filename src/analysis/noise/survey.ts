// The part of a picture that the noise network looks at: all of a small one, and a lattice of patches of a large one.

import { pause } from '../../backends/pause.js';
import { type Pending, read } from '../../backends/readback.js';
import { type Box, type Grid, type Planar, type Rows, wholeOf } from '../../backends/shape.js';
import { crop, paste } from '../../image/crop.js';
import { levelsOf, pack, planarOf, receive } from '../../image/device.js';
import { blankImage, colourCount, type Picture } from '../../image/image.js';
import { hiddenPixels } from '../../image/transparency.js';
import { defectsMargin, withoutDefects } from '../../models/defects/index.js';
import type { Defects } from '../../models/defects/kinds.js';
import { clamp, range } from '../../util/numbers.js';
import { type Context, onCpu } from '../context.js';
import { around } from '../sampling.js';

const PATCH = 64;
const WHOLE_PIXELS = 400_000;
/** A large picture gets one patch for this many pixels. */
const PIXELS_PER_PATCH = 24_000;
/** Fewer patches than this would give too coarse a map of the noise. */
const FEWEST_PATCHES = 80;
/** This caps the time that the analysis takes, whatever the picture's size. */
const MOST_PATCHES = 108;
/** A glance takes this many patches, if they cover at most this share of the picture. */
const GLANCE = { patches: 16, share: 0.45 };
/** A small picture's noise is mapped in squares of about this side. */
const WINDOW = 32;

export interface Survey {
  /** The patches side by side, with no defects. */
  readonly picture: Picture;
  readonly planar: Planar;
  readonly hidden?: Uint8Array;
  /**
   * How many equal windows it is divided into for the map of the noise. Each stands for the same part of the whole box.
   */
  readonly windows: Grid;
}

export const suitsGlance = ({ width, height }: Grid): boolean =>
  Math.min(width, height) >= 2 * PATCH && GLANCE.patches * PATCH ** 2 <= GLANCE.share * width * height;

function latticeOver(box: Box, isGlance: boolean): { patches: Box[]; windows: Grid } {
  const area = box.width * box.height;
  if ((area <= WHOLE_PIXELS && !isGlance) || Math.min(box.width, box.height) < PATCH)
    return {
      patches: [box],
      windows: { width: Math.ceil(box.width / WINDOW), height: Math.ceil(box.height / WINDOW) },
    };
  const count = isGlance ? GLANCE.patches : clamp(area / PIXELS_PER_PATCH, FEWEST_PATCHES, MOST_PATCHES);
  const pitch = Math.sqrt(area / count);
  const along = (side: number): number => clamp(Math.round(side / pitch), 1, Math.floor(side / PATCH));
  const windows = { width: along(box.width), height: along(box.height) };
  const start = (index: number, count: number, side: number): number =>
    Math.round(((index + 0.5) * side) / count - PATCH / 2);
  const patches = range(windows.width * windows.height).map((i) => ({
    left: box.left + start(i % windows.width, windows.width, box.width),
    top: box.top + start(Math.floor(i / windows.width), windows.height, box.height),
    width: PATCH,
    height: PATCH,
  }));
  return { patches, windows };
}

/** Each patch as floats, with the defects taken out. */
async function cleanedPatches(
  whole: Picture,
  patches: readonly Box[],
  defects: Defects,
  context: Context,
): Promise<Picture[]> {
  const margin = Math.ceil(defectsMargin(defects));
  const outers = patches.map((patch) => around(patch, margin, whole));
  const layout = { channels: colourCount(whole), sampleBytes: 4 };
  const results = await onCpu(context, async (cpu) => {
    const pending: Pending<Rows>[] = [];
    for (const [i, outer] of outers.entries()) {
      await pause(context.signal);
      const levels = withoutDefects(defects, await levelsOf(cpu, crop(whole, outer)), { ...outer, whole });
      const { left, top } = patches[i];
      pending.push(pack(levels, { ...patches[i], left: left - outer.left, top: top - outer.top }, layout));
    }
    return read(...pending);
  });
  return patches.map((patch, i) => {
    const floats = blankImage({ ...patch, channels: layout.channels }, 'Float32Array');
    receive(results[i], floats, { outer: wholeOf(patch), left: 0, top: 0 });
    return floats;
  });
}

function sideBySide(parts: readonly Picture[], { width: across, height: down }: Grid): Picture {
  if (parts.length === 1) return parts[0];
  const { channels, data } = parts[0];
  const mosaic = blankImage(
    { width: across * PATCH, height: down * PATCH, channels },
    data[Symbol.toStringTag],
  );
  for (const [i, part] of parts.entries())
    paste(part, { left: 0, top: 0, width: PATCH, height: PATCH }, mosaic, {
      left: (i % across) * PATCH,
      top: Math.floor(i / across) * PATCH,
    });
  return mosaic;
}

export async function surveyOf(
  whole: Picture,
  box: Box,
  defects: Defects,
  context: Context,
  isGlance: boolean,
): Promise<Survey> {
  const { patches, windows } = latticeOver(box, isGlance);
  const original = sideBySide(
    patches.map((patch) => crop(whole, patch)),
    windows,
  );
  const picture =
    Object.keys(defects).length > 0
      ? sideBySide(await cleanedPatches(whole, patches, defects, context), windows)
      : original;
  return { picture, planar: await planarOf(picture), hidden: hiddenPixels(original), windows };
}
