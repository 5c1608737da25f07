// A free kernel, from coarse to fine. Its square grows and shrinks with it, so it needs no size to be given.
import { type BackendOptions, withBackend } from '../../backends/open.js';
import type { Planar } from '../../backends/shape.js';
import { centred, impulse, momentsOf, normalised } from '../../psf/kernels.js';
import { resampled } from '../../psf/resample.js';
import { clamp, range } from '../../util/numbers.js';
import type { Budget } from './budget.js';
import { alternate, type Luminance, type Round } from './edges.js';
import { REGION, type SearchRegion } from './region.js';

type SearchOptions = BackendOptions & { signal?: AbortSignal; budget: Budget };

/** The side of the kernel at the coarsest scale. */
const FIRST_SIDE = 7;
/** At the coarsest scale the region still has a side of at least this. */
const LEAST_REGION = 44;
const MOST_SCALES = 7;
const RATIO = Math.SQRT2;
/** The room that a kernel gets at each scale to grow into. */
const ROOM = 1.5;
const WIDEST = 121;
const COARSE = { edgeThreshold: 1, ridge: 0.01, smoothness: 0.1, leastWeight: 0.04, leastIsland: 0.02 };
const FINE = { edgeThreshold: 0.3, ridge: 0, smoothness: 0.02, leastWeight: 0.01, leastIsland: 0.005 };
/** The cost of an edge at the coarsest scale, where only the strongest should count. */
const FIRST_LAMBDA = 260;
/** Each finer scale multiplies that cost by this. */
const LAMBDA_DECAY = 0.8;
/** The cost falls no lower than this until the kernel is refined. */
const LAST_LAMBDA = 40;

function roundsOf(count: number, from: number, to: number, settings: Omit<Round, 'lambda'>): Round[] {
  return range(count).map((i) => ({ ...settings, lambda: from * (to / from) ** (i / (count - 1)) }));
}

/** The region at a scale, cut to `REGION` pixels a side, so that no scale costs more than the finest. */
export function luminanceAt(region: SearchRegion, scale: number): Luminance {
  const { levels, focus } = region;
  const [width, height] = [levels.width, levels.height].map((side) =>
    Math.min(REGION, Math.floor(side * scale)),
  );
  const middle = (wanted: number, count: number, side: number): number => {
    const half = (count - 1) / 2 / scale;
    return Math.round(clamp(wanted - half, 0, side - 1 - 2 * half)) + half;
  };
  const centre = { x: middle(focus.x, width, levels.width), y: middle(focus.y, height, levels.height) };
  const shrunk = (plane: Planar): Planar => resampled(plane, { width, height }, scale, centre, true);
  return { levels: shrunk(levels), invalid: shrunk(region.invalid) };
}

/** The kernel, or undefined if the budget runs out first. */
export async function findShake(region: SearchRegion, options: SearchOptions): Promise<Planar | undefined> {
  const shorter = Math.min(region.levels.width, region.levels.height);
  const scales = clamp(Math.floor(Math.log(shorter / LEAST_REGION) / Math.log(RATIO)), 0, MOST_SCALES);
  let kernel = impulse(FIRST_SIDE);
  for (const step of range(scales + 1)) {
    const scale = RATIO ** (step - scales);
    const isLast = step === scales;
    if (step > 0) {
      const { centre, radius } = momentsOf(kernel);
      const side =
        Math.min(2 * Math.ceil(radius * RATIO + ROOM) + 1, (shorter * scale) / 3, WIDEST * scale) | 1;
      kernel = normalised(resampled(kernel, { width: side, height: side }, RATIO, centre));
    }
    const [from, to] = [step, step + 1].map((n) => Math.max(LAST_LAMBDA, FIRST_LAMBDA * LAMBDA_DECAY ** n));
    const rounds = isLast
      ? roundsOf(8, from, LAST_LAMBDA, { ...COARSE, leastWeight: 0.02 })
      : roundsOf(5, from, to, COARSE);
    const start = kernel;
    options.signal?.throwIfAborted();
    kernel = await withBackend(options, (backend) =>
      alternate(backend, luminanceAt(region, scale), start, rounds, options.budget),
    );
    if (options.budget.isSpent) return undefined;
  }
  return kernel;
}

/** Fits the kernel again with weaker edges too, which bring out a shake's faint parts. */
export function refined(region: SearchRegion, kernel: Planar, options: SearchOptions): Promise<Planar> {
  const rounds = roundsOf(8, LAST_LAMBDA, 10, FINE);
  return withBackend(options, (backend) =>
    alternate(backend, luminanceAt(region, 1), centred(kernel, 1), rounds, options.budget),
  );
}
