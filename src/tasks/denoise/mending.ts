// From what was found in a picture to the work that undoes it.
import { describeDamage } from '../../analysis/findings.js';
import type { Field } from '../../backends/backend.js';
import { contents, known } from '../../backends/readback.js';
import type { Grid } from '../../backends/shape.js';
import { defectsMargin, withoutDefects } from '../../models/defects/index.js';
import { type NoiseProfile, sigmaOf } from '../../models/noise-profile.js';
import type { Plan, Work } from '../../pipeline/plan.js';
import { clamp } from '../../util/numbers.js';
import { type DenoiseJob, type Denoiser, NO_NOISE } from './denoiser.js';
import { networkWork, toldStrength } from './networks.js';
import { noiseFor } from './profile.js';

/** A strength of 2 adds this share of the contrast as white noise, so that it has an effect where none was found. */
const ADDED_NOISE = 2 / 255;
const MOST_ADDED = 30 / 255;

function assumedLevels({ levels, white, black = 0 }: NoiseProfile, job: DenoiseJob): number[][] {
  const strength = toldStrength(job);
  const extra =
    job.sigma === undefined ? clamp((job.strength - 1) * ADDED_NOISE, 0, MOST_ADDED) * (white - black) : 0;
  // Grey that is stored as colour has no noise in its colours, and must get none.
  const isColourless = levels[0].some(Boolean) && !levels.slice(1).flat().some(Boolean);
  return levels.map((plane, i) =>
    plane.map((level) => (i > 0 && isColourless ? 0 : Math.hypot(strength * level, extra))),
  );
}

/** A run that has nothing more to do to a field. */
function finished(x: Field): ReturnType<Work['start']> {
  async function* once() {
    yield { x };
    return 'precision' as const;
  }
  return { iterates: once(), measure: () => known({ residual: 0 }), result: () => contents(x) };
}

export async function planMending(job: DenoiseJob, forImpulses?: Denoiser): Promise<Plan> {
  const noise = await noiseFor(job, forImpulses !== undefined);
  const found = { noise, findings: job.sigma === undefined ? describeDamage(noise) : [] };
  if (noise.kind === 'impulse' && forImpulses) {
    const plan = await forImpulses.plan(job);
    return { ...plan, model: 'mrf-l1', parameters: { ...plan.parameters, ...found } };
  }
  const { quality = 'balanced', subject } = job;
  const sigma = job.sigma ?? sigmaOf(noise);
  const parameters = {
    quality,
    sigma,
    sigmaEstimated: job.sigma === undefined,
    ...found,
  };
  const levels = assumedLevels(noise, job);
  const hasNoise = sigmaOf({ levels }) >= (NO_NOISE * (noise.white - (noise.black ?? 0))) / 255;
  const hasDefects = Boolean(noise.hotPixels ?? noise.stripes ?? noise.screen);
  const network = await networkWork(job, noise, hasNoise ? levels : undefined, !hasDefects);
  if (!network && !hasDefects) return { parameters };
  const { schedule = 1, margin = 0, footprint = { bytes: 64, widest: 8 }, start = finished } = network ?? {};
  const whole: Grid = subject.shape;
  return {
    parameters,
    schedule,
    work: {
      margin: margin + defectsMargin(noise),
      footprint,
      start: (noisy, isTile, box) => start(withoutDefects(noise, noisy, { ...box, whole }), isTile, box),
    },
  };
}
