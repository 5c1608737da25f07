// A free kernel, from coarse to fine. Its square grows and shrinks with it, so it needs no size to be given.
import { type BackendOptions, withBackend } from '../../backends/open.js';
import type { Planar } from '../../backends/shape.js';
import { centred, impulse, momentsOf, normalised } from '../../psf/kernels.js';
import { resampled } from '../../psf/resample.js';
import { clamp, range } from '../../util/numbers.js';
import { alternate, type Round, type View } from './edges.js';
import { REGION, type Scene } from './region.js';

type Where = BackendOptions & { signal?: AbortSignal };

/** The first square has this side, at a scale where the scene is no smaller than the second. */
const [FIRST_SIDE, LEAST_SCENE] = [7, 44];
const [MOST_SCALES, RATIO] = [7, Math.SQRT2];
/** The room that a kernel gets at each scale to grow into. */
const ROOM = 1.5;
const WIDEST = 121;
const COARSE = { weakest: 1, ridge: 0.01, smoothness: 0.1, faintest: 0.04, leastIsland: 0.02 };
const FINE = { weakest: 0.3, ridge: 0, smoothness: 0.02, faintest: 0.01, leastIsland: 0.005 };
/** The cost of an edge at the coarsest scale, what is left of it at each next one, and at the end. */
const [FIRST_LAMBDA, EASING, LAST_LAMBDA] = [260, 0.8, 40];

function roundsOf(count: number, from: number, to: number, settings: Omit<Round, 'lambda'>): Round[] {
  return range(count).map((i) => ({ ...settings, lambda: from * (to / from) ** (i / (count - 1)) }));
}

/** No view is larger than the region, so each scale costs the same at most. */
export function viewAt(scene: Scene, scale: number): View {
  const { levels, focus } = scene;
  const [width, height] = [levels.width, levels.height].map((side) =>
    Math.min(REGION, Math.floor(side * scale)),
  );
  const middle = (wanted: number, count: number, side: number): number => {
    const half = (count - 1) / 2 / scale;
    return Math.round(clamp(wanted - half, 0, side - 1 - 2 * half)) + half;
  };
  const centre = { x: middle(focus.x, width, levels.width), y: middle(focus.y, height, levels.height) };
  const shrunk = (plane: Planar): Planar => resampled(plane, { width, height }, scale, centre, true);
  return { levels: shrunk(levels), unsound: shrunk(scene.unsound) };
}

export async function findShake(scene: Scene, where: Where): Promise<Planar> {
  const shorter = Math.min(scene.levels.width, scene.levels.height);
  const scales = clamp(Math.floor(Math.log(shorter / LEAST_SCENE) / Math.log(RATIO)), 0, MOST_SCALES);
  let kernel = impulse(FIRST_SIDE);
  for (const step of range(scales + 1)) {
    const [scale, isLast] = [RATIO ** (step - scales), step === scales];
    if (step > 0) {
      const { centre, reach } = momentsOf(kernel);
      const side =
        Math.min(2 * Math.ceil(reach * RATIO + ROOM) + 1, (shorter * scale) / 3, WIDEST * scale) | 1;
      kernel = normalised(resampled(kernel, { width: side, height: side }, RATIO, centre));
    }
    const [from, to] = [step, step + 1].map((n) => Math.max(LAST_LAMBDA, FIRST_LAMBDA * EASING ** n));
    const rounds = isLast
      ? roundsOf(8, from, LAST_LAMBDA, { ...COARSE, faintest: 0.02 })
      : roundsOf(5, from, to, COARSE);
    const start = kernel;
    where.signal?.throwIfAborted();
    kernel = await withBackend(where, (backend) => alternate(backend, viewAt(scene, scale), start, rounds));
  }
  return kernel;
}

/** With weaker edges too, which bring out a shake's faint parts. */
export function refined(scene: Scene, kernel: Planar, where: Where): Promise<Planar> {
  const rounds = roundsOf(8, LAST_LAMBDA, 10, FINE);
  return withBackend(where, (backend) => alternate(backend, viewAt(scene, 1), centred(kernel, 1), rounds));
}
