// Mends what lies on a picture, before its noise and its blur are measured. Combing and marks would pass for noise, and
// stretching a faded print changes how much noise it has.
import { findCurves, findSurface } from '../../analysis/surface/find.js';
import { LEAST_EXAMINED, type Surface } from '../../analysis/surface/surface.js';
import type { Picture } from '../../image/image.js';
import { arraySink } from '../../pipeline/array-sink.js';
import { type ArraySource, arraySource } from '../../pipeline/array-source.js';
import type { Scheduled } from '../../pipeline/chain.js';
import type { Source } from '../../pipeline/source.js';
import { solveEverywhere } from '../../pipeline/tiling.js';
import { contextOf } from '../denoise/analyse.js';
import { fillAround } from '../inpaint/wrapped.js';
import type { RestoreOptions } from '../restore/options.js';
import { combMask, scratchMask } from './masks.js';
import { fadingStage, moireStage } from './stages.js';

export interface Mended {
  readonly isChanged?: boolean;
  /** The source for the later stages. */
  readonly source: Source;
  /** What was found, and what was mended because the caller asked for it. */
  readonly surface: Surface;
}

/** A caller who has switched all five off wants no suggestion either. */
export const isWorthExamining = (
  { shape }: Source,
  { interlace, fringes, scratches, fade, moire }: RestoreOptions,
): boolean =>
  Math.min(shape.width, shape.height) >= LEAST_EXAMINED &&
  [interlace, fringes, scratches, fade, moire].some((isOn) => isOn !== false);

/** Measurements and drawings have no dyes or dust to suggest, and a panorama has no one lens. */
export async function surfaceOf(source: Source, isPhotograph: boolean): Promise<Surface> {
  const picture = await source.entire();
  const { scratches, fade, moire, fringes, ...always } = await findSurface(picture, contextOf(source));
  const mayBePrint = isPhotograph && (picture.data.BYTES_PER_ELEMENT === 1 || picture.channels > 2);
  const found = {
    ...always,
    ...(mayBePrint && { scratches, fade, moire }),
    ...(!source.options.wrap && { fringes }),
  };
  return Object.fromEntries(Object.entries(found).filter(([, value]) => value));
}

async function solveInPlace(source: ArraySource, { solve, schedule }: Scheduled): Promise<void> {
  await solveEverywhere(
    source,
    arraySink(source),
    solve,
    { iterations: schedule, tolerance: 0, schedule },
    {},
  );
}

/** Whether there was anything to fill. */
async function filled(source: ArraySource, holes: Uint8Array): Promise<boolean> {
  const isAny = holes.includes(1) && holes.includes(0);
  const { signal } = source.options;
  if (isAny)
    await fillAround(
      { source, sink: arraySink(source), holes, isOpaque: false },
      { model: 'auto' },
      { signal },
      false,
    );
  return isAny;
}

/** An array is mended where it lies. A texture is mended in its copy on the host, and the later stages read that. */
export async function mendSurface(given: Source, found: Surface, options: RestoreOptions): Promise<Mended> {
  const { moire, scratches, fade, strength = 1 } = options;
  const interlace = found.interlace && options.interlace !== false;
  if (!interlace && !moire && !scratches && !fade) return { source: given, surface: found };
  const picture: Picture = await given.entire();
  const quiet = arraySource(picture, {
    ...given.options,
    onProgress: undefined,
    onTile: undefined,
    focus: undefined,
  });
  const context = contextOf(given);
  if (interlace) await filled(quiet, await combMask(picture, context));
  if (moire) await solveInPlace(quiet, await moireStage(quiet.shape));
  const hasMarks = scratches
    ? await filled(quiet, await scratchMask(picture, strength, context))
    : found.scratches;
  const inherited = found.curves?.length === quiet.shape.planes ? found.curves : undefined;
  const curves = fade ? (inherited ?? findCurves(picture)) : undefined;
  if (curves) await solveInPlace(quiet, fadingStage(curves));
  const { scratches: _, curves: __, ...others } = found;
  return {
    isChanged: true,
    source: given.whole
      ? given
      : { ...arraySource(picture, given.options, given.progress), costs: given.costs },
    surface: {
      ...others,
      ...(moire && { moire }),
      ...(hasMarks && { scratches: true }),
      ...(curves && { fade: true, curves }),
    },
  };
}
