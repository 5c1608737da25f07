// The part of a picture that a caller has marked with a mask.
import { areaOf, type Box, type Grid, type Planar, wholeOf } from '../backends/shape.js';
import { LimpidError } from '../util/errors.js';
import { extremesOf, range } from '../util/numbers.js';
import { distancesTo, PER_PIXEL } from './distance.js';
import { blankImage, colourCount, hasAlpha, type Image, type Picture, whiteOf } from './image.js';
import { holesOf } from './mask.js';

export interface Region {
  /** The least box around it. */
  readonly box: Box;
  /** For each pixel of the box: how much of a change is kept. It rises from the region's edge to 1. */
  readonly weights: Planar;
  /** 1 for each pixel of the box that is well inside. People mark loosely, so the rim may show other things. */
  readonly core: Uint8Array;
}

/** A change fades in over this many pixels, inside the region. */
const FEATHER = 4;
/** The rim is this share of the way from the region's edge to its deepest point. */
const RIM = 0.33;

function boxOf(marked: Uint8Array, { width, height }: Grid): Box | undefined {
  const rows = range(height).map((y) => marked.subarray(y * width, (y + 1) * width));
  const filled = rows.filter((row) => row.includes(1));
  if (filled.length === 0) return undefined;
  const left = extremesOf(filled.map((row) => row.indexOf(1))).low;
  const right = extremesOf(filled.map((row) => row.lastIndexOf(1))).high;
  const top = rows.indexOf(filled[0]);
  return { left, top, width: right - left + 1, height: rows.indexOf(filled[filled.length - 1]) - top + 1 };
}

/** It is undefined for a mask that covers the whole picture. */
export function regionOf(mask: Image, picture: Grid): Region | undefined {
  const marked = holesOf(mask, picture);
  const box = boxOf(marked, picture);
  if (!box)
    throw new LimpidError(
      'invalid-image',
      'The region is empty; make its mask white where the picture is to be deblurred',
    );
  if (!marked.includes(0)) return undefined;
  const depths = distancesTo(marked, picture.width, wholeOf(picture), 0);
  const own = new Float32Array(areaOf(box)).map(
    (_, i) =>
      depths[(box.top + Math.floor(i / box.width)) * picture.width + box.left + (i % box.width)] / PER_PIXEL,
  );
  const rim = RIM * extremesOf(own).high;
  return {
    box,
    weights: {
      width: box.width,
      height: box.height,
      planes: 1,
      data: own.map((depth) => Math.min(1, depth / FEATHER)),
    },
    core: Uint8Array.from(own, (depth) => Number(depth > rim)),
  };
}

/** The region's box as a picture, in which alpha hides all but the core. An analysis does not look at what is hidden. */
export function coreOf(picture: Picture, { box, core }: Region): Picture {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const part = blankImage({ ...box, channels: colours + 1 }, data[Symbol.toStringTag]);
  for (const [i, isCore] of core.entries()) {
    const at =
      ((box.top + Math.floor(i / box.width)) * picture.width + box.left + (i % box.width)) * channels;
    for (let channel = 0; channel < colours; channel++)
      part.data[i * part.channels + channel] = data[at + channel];
    const isSeen = isCore && !(hasAlpha(picture) && data[at + colours] === 0);
    part.data[i * part.channels + colours] = isSeen ? whiteOf(data) : 0;
  }
  return { ...part, metadata: picture.metadata };
}
