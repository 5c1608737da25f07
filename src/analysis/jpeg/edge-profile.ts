// Where along an axis a picture's lines break, on average. JPEG's blocks make that a comb, which outlasts a resizing.
import { BLOCK } from '../../image/jpeg-coding.js';
import { R2 } from '../sampling.js';
import type { Plane } from './plane.js';

/** Entry i is about the edge before pixel i. It is positive where lines break more there than nearby. */
export interface EdgeProfile {
  /** By first differences. Their teeth are narrow, so they have the comb's harmonics. */
  readonly steps: Float32Array;
  /** By third differences. They pass over the scene's slopes, and have the comb's fundamental. */
  readonly kinks: Float32Array;
}

/** About how many places are examined along each axis, whatever the picture's size. */
const SAMPLES = 40_000;
/** Lines are this many pixels thick, which averages out some of a later compression's noise. */
const THICKNESS = 2;
/** Each stretch of this length takes lines of its own, so that the few lines of a large picture meet more of its scene. */
const STRETCH = 512;
/** A difference is compared with those this far to either side. */
const RADIUS = 3;
/** The pixels on either side of an edge that its entry depends on. */
const REACH = RADIUS + 2;
/** Differences much under this many levels are mostly rounding. */
const FAINT = 0.5;

const strip = new Float32Array(THICKNESS * (STRETCH + 2 * REACH));
const line = new Float32Array(STRETCH + 2 * REACH);
const stepSizes = new Float32Array(line.length);
const kinkSizes = new Float32Array(line.length);

/** Adds how far each size stands out from its neighbours. That is bounded, so the scene's own edges do not outvote the rest. */
function addContrasts(sizes: Float32Array, length: number, profile: Float32Array, start: number): void {
  let sum = 0;
  for (let i = REACH - RADIUS; i < REACH + RADIUS; i++) sum += sizes[i];
  for (let i = REACH; i <= length - REACH; i++) {
    sum += sizes[i + RADIUS];
    const usual = sum * (1 / (2 * RADIUS + 1));
    profile[start + i] += (sizes[i] - usual) / (usual + FAINT);
    sum -= sizes[i - RADIUS];
  }
}

function measureLine(length: number, along: number, across: number): void {
  for (let i = 0; i < length; i++) line[i] = (strip[i * along] + strip[i * along + across]) / THICKNESS;
  for (let i = 2; i < length - 1; i++) {
    const step = line[i] - line[i - 1];
    stepSizes[i] = Math.abs(step);
    kinkSizes[i] = Math.abs(3 * step - line[i + 1] + line[i - 2]) / 4;
  }
}

/** Takes away all that repeats every eight pixels, which is the latest compression's own comb. */
function removeLatestComb(profile: Float32Array): void {
  const last = profile.length - REACH;
  for (let first = REACH; first < REACH + BLOCK; first++) {
    let sum = 0;
    let count = 0;
    for (let i = first; i <= last; i += BLOCK, count++) sum += profile[i];
    for (let i = first; i <= last; i += BLOCK) profile[i] -= sum / count;
  }
}

export function edgeProfile(luma: Plane, axis: 'across' | 'down'): EdgeProfile {
  const isAcross = axis === 'across';
  const side = isAcross ? luma.width : luma.height;
  const room = Math.floor((isAcross ? luma.height : luma.width) / THICKNESS);
  const lines = Math.min(room, Math.ceil(SAMPLES / side));
  const steps = new Float32Array(side);
  const kinks = new Float32Array(side);
  for (let start = 0, stretch = 0; start + 2 * REACH <= side; start += STRETCH, stretch++) {
    const length = Math.min(STRETCH + 2 * REACH - 1, side - start);
    for (let i = 0; i < lines; i++) {
      const at = THICKNESS * Math.floor(((i + ((0.5 + stretch * R2.x) % 1)) * room) / lines);
      if (isAcross) luma.read(at * luma.width + start, length, THICKNESS, strip);
      else luma.read(start * luma.width + at, THICKNESS, length, strip);
      measureLine(length, isAcross ? 1 : THICKNESS, isAcross ? length : 1);
      addContrasts(stepSizes, length, steps, start);
      addContrasts(kinkSizes, length, kinks, start);
    }
  }
  removeLatestComb(steps);
  removeLatestComb(kinks);
  return { steps, kinks };
}
