// An earlier compression on another lattice. The comb of its edges suggests the lattice, the coefficients near zero bring
// that within a part of a pixel, and the multiples of its steps settle it.
import { BLOCK } from '../../image/jpeg-coding.js';
import type { AxisResizing, Resizing } from '../../operators/resample.js';
import { AT_ORIGIN, aligned, misfitTo, type Probe, prominenceOf } from './alignment.js';
import { blocksAt } from './blocks.js';
import { afterResizing, noiseOn } from './disturbance.js';
import {
  AMPLE,
  type EarlierTables,
  LEAST_EVIDENCE,
  likeliestTables,
  orOwnTable,
  strongest,
} from './earlier-table.js';
import type { Plane } from './plane.js';
import { filterFor, ResampledPlane } from './resampled-plane.js';
import { type LikelyResizing, likelyResizings } from './resizings.js';
import type { Spot } from './spots.js';
import type { Table } from './standard-tables.js';

/** Blocks start at the earlier pixels whose index is a multiple of eight. */
export interface ResizedFit extends EarlierTables {
  readonly resizing: Resizing;
  readonly sharpening: number;
}

/** The best of all periods and phases scores about 4 by chance. */
const LEAST_SCORE = 5;
/** Up to so many lattices of an uncropped picture are tried, if they have this score, until one has this evidence. */
const UNCROPPED = { count: 2, score: 3.5, evidence: 3 };
/** A comb that scores less than this is given up if the first look at its blocks shows no table. */
const PLAIN_SCORE = 10;
/** Up to so many combs are compared, if they have this share of the best score. Multiples of the true period score well too. */
const RIVALS = { count: 3, share: 0.4 };
/** How many standard errors of prominence make up for a score that is e times lower. */
const SCORE_WEIGHT = 4;
/** How many blocks are examined to choose a comb, to align it roughly and finely, and to find the table. */
const BLOCKS = { choice: 32, rough: 80, fine: 96, table: 192 };
/** Past this scale fewer are, since each takes longer to read and has less noise. */
const COSTLY_SCALE = 1.2;
/** The steps of the two alignments, in earlier pixels. */
const STEPS = { rough: 0.35, fine: 0.12 };
/** How far from zero, in levels, resampling leaves a coefficient that was stored as zero. */
const NEAR_ZERO = 2;
/** An alignment moves coefficients, so their peaks are taken to be this many times wider. */
const WIDENING = 2;
/** What makes up for a cubic filter, and for Lanczos's and a linear one. */
const USUAL_SHARPENING = 0.1;
const OTHER_SHARPENINGS = [0.03, 0.2];
/** A lattice whose blocks start within this many pixels of the picture's edge may be that of an uncropped picture. */
const NEAR_EDGE = 0.45;
/** A free lattice fits the noise too, so it needs this many times the evidence of an uncropped picture's. */
const FREE_FACTOR = 1.05;

/** The places whose blocks are examined, and the steps of the latest compression. */
interface Scene {
  readonly luma: Plane;
  readonly spots: readonly Spot[];
  readonly later?: Table;
}

function spotsFor({ spots }: Scene, { across: { scale } }: Resizing, count: number): readonly Spot[] {
  return spots.slice(0, Math.ceil(count * Math.min(1, COSTLY_SCALE / scale)));
}

/** Looks for coefficients near zero, which needs no table. */
function probeForZeros(scene: Scene, resizing: Resizing, count: number): Probe {
  const { scale } = resizing.across;
  return {
    luma: scene.luma,
    spots: spotsFor(scene, resizing, count),
    filter: filterFor(scale),
    misfit: misfitTo(noiseOn(scale, scene.later, NEAR_ZERO)),
  };
}

function probeForMultiples(scene: Scene, { resizing, sharpening, luma, disturbance }: ResizedFit): Probe {
  const { noise = [] } = disturbance;
  return {
    luma: scene.luma,
    spots: spotsFor(scene, resizing, BLOCKS.fine),
    filter: filterFor(resizing.across.scale, sharpening),
    misfit: misfitTo(
      noise.map((deviation) => WIDENING * deviation),
      luma,
    ),
  };
}

function likeliestComb(scene: Scene, combs: readonly LikelyResizing[]): LikelyResizing | undefined {
  const rivals = combs
    .filter(({ score }) => score > Math.max(LEAST_SCORE, RIVALS.share * combs[0].score))
    .slice(0, RIVALS.count);
  if (rivals.length < 2) return rivals[0];
  return strongest(
    rivals.map(({ resizing, score }) => {
      const prominence = prominenceOf(probeForZeros(scene, resizing, BLOCKS.choice), resizing);
      return { resizing, score, evidence: prominence + SCORE_WEIGHT * Math.log(score) };
    }),
  );
}

/** The nearby lattice that has a whole number of pixels from edge to edge and starts with a block, if there is one. */
function uncroppedNear({ across, down }: Resizing, { width, height }: Plane): Resizing | undefined {
  const along = ({ scale, offset }: AxisResizing, side: number): AxisResizing | undefined => {
    const start = BLOCK * Math.round(-offset / scale / BLOCK);
    const length = Math.round((side - offset) / scale - start);
    return Math.abs(-offset / scale - start) < NEAR_EDGE ? { scale: side / length, offset: 0 } : undefined;
  };
  const columns = along(across, width);
  const rows = along(down, height);
  return columns && rows && { across: columns, down: rows };
}

function fitOn(scene: Scene, resizing: Resizing, sharpening: number): ResizedFit {
  const { scale } = resizing.across;
  const plane = new ResampledPlane(scene.luma, resizing, filterFor(scale, sharpening));
  const spots = spotsFor(scene, resizing, BLOCKS.table).map((spot) => plane.spotAt(spot));
  const tables = likeliestTables(blocksAt(plane, AT_ORIGIN, spots), afterResizing(scale, scene.later));
  return { ...tables, resizing, sharpening };
}

/** A first fit on the lattice of an uncropped picture, if one of the likeliest has a table. */
function fitUncropped(scene: Scene, combs: readonly LikelyResizing[]): ResizedFit | undefined {
  for (const { resizing } of combs.filter(({ score }) => score > UNCROPPED.score).slice(0, UNCROPPED.count)) {
    const fit = fitOn(scene, resizing, USUAL_SHARPENING);
    if (fit.evidence > UNCROPPED.evidence) return fit;
  }
  return undefined;
}

/** A first fit on any lattice, unless its comb is faint and it has no table. */
function fitFree(scene: Scene, combs: readonly LikelyResizing[]): ResizedFit | undefined {
  const comb = likeliestComb(scene, combs);
  if (!comb) return undefined;
  const rough = aligned(probeForZeros(scene, comb.resizing, BLOCKS.rough), comb.resizing, STEPS.rough);
  const fit = fitOn(scene, rough, USUAL_SHARPENING);
  return comb.score > PLAIN_SCORE || fit.evidence > LEAST_EVIDENCE ? fit : undefined;
}

/** `later` has the latest compression's steps of brightness. Undefined if no comb stands out. */
export function fitResized(luma: Plane, spots: readonly Spot[], later?: Table): ResizedFit | undefined {
  const scene = { luma, spots, later };
  const combs = likelyResizings(luma);
  const edgeToEdge = fitUncropped(scene, combs.uncropped);
  const isSettled = edgeToEdge && edgeToEdge.evidence > AMPLE;
  const starts = [edgeToEdge ?? [], isSettled ? [] : (fitFree(scene, combs.free) ?? [])].flat();
  if (starts.length === 0) return undefined;

  const usual = strongest(starts);
  const others = OTHER_SHARPENINGS.map((sharpening) => fitOn(scene, usual.resizing, sharpening));
  const first = orOwnTable(strongest([usual, ...others]));
  const fine = aligned(probeForMultiples(scene, first), first.resizing, STEPS.fine);
  const free = orOwnTable(fitOn(scene, fine, first.sharpening));
  const whole = uncroppedNear(fine, luma);
  const uncropped = whole && orOwnTable(fitOn(scene, whole, first.sharpening));
  return uncropped && FREE_FACTOR * uncropped.evidence > free.evidence ? uncropped : free;
}
