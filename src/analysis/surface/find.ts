// The decisions on scratches, combing, moiré, fading and fringes. `npm run fit:surface` fits them.
import { pause } from '../../backends/pause.js';
import { colourCount, type Picture } from '../../image/image.js';
import type { FadingCurve } from '../../models/fading.js';
import { outputsOf, type Perceptron } from '../../models/perceptron.js';
import fitted from '../../models/priors/surface.json' with { type: 'json' };
import { range } from '../../util/numbers.js';
import type { Context } from '../context.js';
import type { Features } from '../decision/features.js';
import { R2 } from '../sampling.js';
import { curvesFor, tonesOf } from './fading.js';
import { measureFringes } from './fringes.js';
import { hasRoomForScratches, marksEvidence } from './marks.js';
import type { Surface } from './surface.js';

/** Scans of good film have softer blacks than the training pictures, so fading needs this logarithm of the odds. */
const PLAINLY_FADED = 1;
/** Some sensors' rows alternate faintly, and filling them would cost detail. */
const PLAINLY_COMBED = 0.5;
const PROBES = 1000;
const FEW_LEVELS = 16;

const holds = (model: Perceptron, features: Features | undefined, least: number = 0): boolean =>
  features !== undefined && outputsOf(model, features)[0] > least;

/** No lens, print or screen gives so few levels. A dither does. */
function isPosterised({ data }: Picture): boolean {
  return (
    new Set(range(PROBES).map((i) => data[Math.floor(((i * R2.x) % 1) * data.length)])).size <= FEW_LEVELS
  );
}

export async function findSurface(picture: Picture, context: Context): Promise<Surface> {
  if (isPosterised(picture)) return {};
  const marks = await marksEvidence(picture, context);
  await pause(context.signal);
  const lens = colourCount(picture) === 3 ? measureFringes(picture) : undefined;
  await pause(context.signal);
  return {
    ...(holds(fitted.interlace, marks?.interlace, PLAINLY_COMBED) && { interlace: true }),
    ...(holds(fitted.moire, marks?.moire) && { moire: true }),
    ...(hasRoomForScratches(picture) && holds(fitted.scratches, marks?.scratches) && { scratches: true }),
    ...(holds(fitted.fade, tonesOf(picture)?.features, PLAINLY_FADED) && { fade: true }),
    ...(holds(fitted.fringes, lens?.features) && { fringes: lens?.fringes }),
  };
}

/** A curve for each of a picture's planes. Undefined if it is nearly blank. */
export function findCurves(picture: Picture): FadingCurve[] | undefined {
  const tones = tonesOf(picture);
  if (!tones) return undefined;
  const isOneDye = colourCount(picture) === 1 || holds(fitted.oneDye, tones.features);
  return curvesFor(tones, outputsOf(fitted.moves, tones.features), isOneDye).slice(0, colourCount(picture));
}
