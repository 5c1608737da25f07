// From what was found in a picture to the work that undoes it.

import { describeDamage } from '../../analysis/findings.js';
import type { Field } from '../../backends/backend.js';
import { contents, known } from '../../backends/readback.js';
import { defectsMargin, withoutDefects } from '../../models/defects/index.js';
import { type NoiseProfile, sigmaOf } from '../../models/noise-profile.js';
import type { Plan, Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { clamp } from '../../util/numbers.js';
import { type Denoiser, type DenoiseSettings, NO_NOISE } from './denoiser.js';
import { networkSolve, toldStrength } from './networks.js';
import { noiseFor } from './profile.js';

/** A strength of 2 adds this share of the contrast as white noise, so that it has an effect where none was found. */
const ADDED_NOISE = 2 / 255;
const MOST_ADDED = 30 / 255;

function assumedLevels({ levels, white, black = 0 }: NoiseProfile, settings: DenoiseSettings): number[][] {
  const strength = toldStrength(settings);
  const extra =
    settings.sigma === undefined
      ? clamp((settings.strength - 1) * ADDED_NOISE, 0, MOST_ADDED) * (white - black)
      : 0;
  // Grey that is stored as colour has no noise in its colours, and must get none.
  const isColourless = levels[0].some(Boolean) && !levels.slice(1).flat().some(Boolean);
  return levels.map((plane, i) =>
    plane.map((level) => (i > 0 && isColourless ? 0 : Math.hypot(strength * level, extra))),
  );
}

/** A run that has nothing more to do to a field. */
function finished(x: Field): ReturnType<Solve['start']> {
  async function* once() {
    yield { x };
    return 'precision' as const;
  }
  return { iterates: once(), measure: () => known({ residual: 0 }), result: () => contents(x) };
}

export async function planMending(
  source: Source,
  settings: DenoiseSettings,
  forImpulses?: Denoiser,
): Promise<Plan> {
  const noise = await noiseFor(source, settings, forImpulses !== undefined);
  const found = { noise, findings: settings.sigma === undefined ? describeDamage(noise) : [] };
  if (noise.kind === 'impulse' && forImpulses) {
    const plan = await forImpulses.plan(source, settings);
    return { ...plan, model: 'mrf-l1', parameters: { ...plan.parameters, ...found } };
  }
  const { quality = 'balanced' } = settings;
  const sigma = settings.sigma ?? sigmaOf(noise);
  const parameters = {
    quality,
    sigma,
    sigmaEstimated: settings.sigma === undefined,
    ...found,
  };
  const levels = assumedLevels(noise, settings);
  const hasNoise = sigmaOf({ levels }) >= (NO_NOISE * (noise.white - (noise.black ?? 0))) / 255;
  const hasDefects = Boolean(noise.hotPixels ?? noise.stripes ?? noise.screen);
  const network = await networkSolve(source, settings, noise, hasNoise ? levels : undefined, !hasDefects);
  if (!network && !hasDefects) return { parameters };
  const {
    schedule = 1,
    margin = 0,
    footprint = { bytes: 64, widest: 8, microseconds: 0.1 },
    start = finished,
  } = network ?? {};
  return {
    parameters,
    schedule,
    solve: {
      margin: margin + defectsMargin(noise),
      footprint,
      start: (noisy, place) => start(withoutDefects(noise, noisy, place), place),
    },
  };
}
