// From the holes and the caller's choices to the work that fills them.
import { addedCounts } from '../../backends/backend.js';
import { countHoles } from '../../image/mask.js';
import { QUICK_STEPS } from '../../models/inpaint/learned.js';
import { priorFor } from '../../models/priors/shipped.js';
import type { Limits } from '../../pipeline/solve.js';
import type { Progress } from '../../solvers/driver.js';
import { LimpidError } from '../../util/errors.js';
import { total } from '../../util/numbers.js';
import { type HolesByModel, hasRoomForPatches, holesByModel } from './choose.js';
import { type FillRun, fill } from './fill.js';
import type { Filling } from './load.js';
import { type FillSettings, INPAINTERS, SOFT } from './models.js';
import { INPAINT_SOLVERS, type InpaintModel } from './names.js';
import type { InpaintOptions, InpaintReport, Method } from './options.js';
import { fillWide } from './wide.js';

const PATCH_LIMITS: Limits = { iterations: 1000, tolerance: 0, schedule: 12 };

type Filled = Omit<InpaintReport, 'milliseconds' | 'warnings'> & FillRun;

async function fillBy(
  model: InpaintModel,
  solver: string,
  filling: Filling,
  options: Omit<InpaintOptions, 'grain'> & Pick<FillSettings, 'grain'>,
): Promise<Omit<Filled, 'filled' | 'fills'>> {
  const { strength = 1, seed = 0, signal, onProgress, grain } = options;
  const defaults = model === 'patch' ? PATCH_LIMITS : INPAINTERS[model].limits(solver);
  const isScheduled = options.tolerance === undefined && solver === INPAINT_SOLVERS[model][0];
  // The quick steps were fitted to the shipped prior.
  const isQuick = isScheduled && model === 'mrf' && !options.prior;
  const schedule = isQuick ? QUICK_STEPS : isScheduled ? defaults.schedule : undefined;
  const { iterations = defaults.iterations, tolerance = schedule ? 0 : defaults.tolerance } = options;
  const soft = solver === 'ipiasco' && {
    lambda: (options.lambda ?? SOFT.lambda) / strength,
    epsilon: options.epsilon ?? SOFT.epsilon,
  };
  const prior = model === 'mrf' ? await priorFor('gaussian', options.prior) : undefined;
  const settings = {
    solver,
    strength,
    prior,
    signal,
    onProgress,
    seed,
    grain,
    ...soft,
    ...(isQuick && { quickSteps: Math.min(iterations, QUICK_STEPS) }),
  };
  const limits = { iterations, tolerance, schedule };
  const ran = await (model === 'patch'
    ? fillWide(filling, settings, limits)
    : fill(filling, INPAINTERS[model], settings, limits));
  return { model, solver, ...soft, strength, tolerance, ...ran };
}

/** What two runs cost together. All else is the later one's. */
export function joined<Later extends FillRun>(earlier: FillRun | undefined, later: Later): Later {
  if (!earlier) return later;
  return {
    ...later,
    ...(earlier.gpu && later.gpu && { gpu: addedCounts(earlier.gpu, later.gpu) }),
    tiles: (earlier.tiles ?? 0) + (later.tiles ?? 0),
    isTileSizeIgnored: earlier.isTileSizeIgnored !== false && later.isTileSizeIgnored !== false,
    ...(earlier.fallback && { fallback: true }),
  };
}

export async function fillAll(
  filling: Omit<Filling, 'selected'>,
  { model, solver }: Method,
  options: InpaintOptions,
  lacksData: boolean,
): Promise<Filled> {
  const { source, holes } = filling;
  if (model === 'patch' && !hasRoomForPatches(source.shape))
    throw new LimpidError(
      'invalid-image',
      'The model patch needs a picture of at least 12 pixels a side; leave model out, or use mrf',
    );
  const { grain, ...masks }: HolesByModel =
    model === 'auto' ? await holesByModel(source, holes, lacksData) : { [model]: holes };
  // The model with the most pixels comes last, and is the one that the report names.
  const parts = (Object.entries(masks) as [InpaintModel, Uint8Array][])
    .map(([name, selected]) => ({ name, selected, count: countHoles(selected) }))
    .sort((a, b) => a.count - b.count);
  const filled = total(parts.map(({ count }) => count));
  // What a hole holds is ignored, so no tile needs another's pixels as they were.
  await filling.sink.expect([], false);
  let report: Awaited<ReturnType<typeof fillBy>> | undefined;
  for (const [i, { name, selected, count }] of parts.entries()) {
    const before = total(parts.slice(0, i).map((part) => part.count));
    const onProgress = (now: Progress): void =>
      options.onProgress?.({
        ...now,
        fraction: filled > 0 ? (before + count * now.fraction) / filled : now.fraction,
      });
    const settings = {
      ...options,
      grain: options.grain === false ? undefined : grain,
      onProgress: options.onProgress && onProgress,
    };
    report = joined(
      report,
      await fillBy(name, solver ?? INPAINT_SOLVERS[name][0], { ...filling, selected }, settings),
    );
  }
  return {
    ...(report as NonNullable<typeof report>),
    filled,
    fills: Object.fromEntries(parts.map(({ name, count }) => [name, count])),
  };
}
