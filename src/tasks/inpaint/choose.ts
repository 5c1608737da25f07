// Which model suits each hole.
import { roughnessOf } from '../../analysis/roughness.js';
import { type Box, type Grid, wholeOf } from '../../backends/shape.js';
import { distancesTo, PER_PIXEL } from '../../image/distance.js';
import { whiteOf } from '../../image/image.js';
import { countHoles } from '../../image/mask.js';
import { LEAST_SIDE } from '../../models/inpaint/patches.js';
import type { Source } from '../../pipeline/source.js';
import { CELL, clustersOf } from './clusters.js';

/** Holes that are filled together by patches: a box around them, and how far their middle is from known pixels. */
export interface Group {
  readonly box: Box;
  readonly depth: number;
}

/** The pixels that each model fills, where it has any. */
export interface HolesByModel {
  readonly surface?: Uint8Array;
  readonly mrf?: Uint8Array;
  readonly patch?: Uint8Array;
  /** The deviation of the grain around thin holes, in levels, if they should get any. */
  readonly grain?: number;
}

/** A hole is wide around any pixel that is this far from a known one. The prior carries detail about as far. */
const WIDE = 7;
/** Each group has its own search, and more of them than this are joined. */
const MOST_GROUPS = 6;
/** Surroundings with less roughness than this, in levels, have no texture. */
const SMOOTH = 0.42;
/** A measurement with gaps of its own, such as a depth map, is taken for a surface up to this roughness. */
const SMOOTH_DATA = 2;
/** A smooth fill would show among grain of over this many levels. */
const GRAINY = 1.6;

function deepestOf(distances: Uint16Array): number {
  let most = 0;
  for (let i = 0; i < distances.length; i++) if (distances[i] > most) most = distances[i];
  return most / PER_PIXEL;
}

export function groupsOf(holes: Uint8Array, grid: Grid): Group[] {
  let boxes = clustersOf(holes, grid);
  for (let cell = 2 * CELL; boxes.length > MOST_GROUPS && cell <= 16 * CELL; cell *= 2)
    boxes = clustersOf(holes, grid, cell);
  return boxes.map((box) => ({
    box,
    depth: Math.min(Math.max(box.width, box.height), deepestOf(distancesTo(holes, grid.width, box, 0))),
  }));
}

/** 1 at the pixels of a box that belong to a wide hole: those near its deep ones. */
function wideIn(box: Box, depths: Uint16Array): Uint8Array {
  const wide = new Uint8Array(depths.length);
  for (let i = 0; i < wide.length; i++) wide[i] = +(depths[i] >= WIDE * PER_PIXEL);
  const distances = distancesTo(wide, box.width, wholeOf(box), 1);
  // Pixels up to twice as far are taken in, so that corners and tapering ends go with their hole.
  for (let i = 0; i < wide.length; i++) wide[i] = +(depths[i] > 0 && distances[i] <= 2 * WIDE * PER_PIXEL);
  return wide;
}

/** Moves those pixels from one mask of the picture to another. */
function move(wide: Uint8Array, box: Box, stride: number, from: Uint8Array, into: Uint8Array): void {
  for (let y = 0, i = 0; y < box.height; y++) {
    for (let x = 0, at = (box.top + y) * stride + box.left; x < box.width; x++, at++, i++) {
      if (!wide[i] || !from[at]) continue;
      from[at] = 0;
      into[at] = 1;
    }
  }
}

export const hasRoomForPatches = ({ width, height }: Grid): boolean => Math.min(width, height) >= LEAST_SIDE;

/** `lacksData` says that the holes are a measurement's own. */
export async function holesByModel(
  source: Source,
  holes: Uint8Array,
  lacksData: boolean,
): Promise<HolesByModel> {
  const { shape } = source;
  const clusters = clustersOf(holes, shape).map((box) => {
    const depths = distancesTo(holes, shape.width, box, 0);
    return { box, depths, depth: deepestOf(depths) };
  });
  // Single pixels and hairlines show neither texture nor grain.
  if (!lacksData && clusters.every(({ depth }) => depth < 2)) return { mrf: holes };
  const picture = await source.entire();
  const all = roughnessOf(
    picture,
    holes,
    clusters.map(({ box }) => box),
  );
  const isMeasured = shape.planes === 1 && (lacksData || whiteOf(picture.data) !== 255);
  if (isMeasured && all && all.usual < (lacksData ? SMOOTH_DATA : SMOOTH)) return { surface: holes };

  const grain = all && all.grain > GRAINY ? all.grain : undefined;
  const parts = (hasRoomForPatches(shape) ? clusters : [])
    .filter(({ depth }) => depth >= WIDE)
    .map(({ box, depths }) => ({
      box,
      wide: wideIn(box, depths),
      model: (roughnessOf(picture, holes, [box])?.most ?? SMOOTH) < SMOOTH ? 'surface' : 'patch',
    }));
  if (parts.length === 0) return { mrf: holes, grain };
  // A mask of a large picture takes as long to make as a hole does to fill.
  const isOneKind =
    parts.length === clusters.length &&
    parts.every(
      ({ model, wide }, i) =>
        model === parts[0].model && wide.every((isWide, at) => isWide || !clusters[i].depths[at]),
    );
  if (isOneKind) return { [parts[0].model]: holes };
  const masks: Record<string, Uint8Array> = { mrf: holes.slice() };
  for (const { box, wide, model } of parts) {
    masks[model] ??= new Uint8Array(holes.length);
    move(wide, box, shape.width, masks.mrf, masks[model]);
  }
  const { mrf, ...others } = masks;
  return { ...others, ...(countHoles(mrf) > 0 && { mrf, grain }) };
}
