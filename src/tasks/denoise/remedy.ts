// The stage that undoes a record of damage: its defects, and then all that a network removes.

import type { Damage } from '../../analysis/damage.js';
import type { Shape } from '../../backends/shape.js';
import { defectsMargin, withoutDefects } from '../../models/defects/index.js';
import { contrastOf, type Noise, sigmaOf } from '../../models/noise.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { whereItGains } from '../../pipeline/by-place.js';
import type { Scheduled } from '../../pipeline/chain.js';
import type { Solve } from '../../pipeline/plan.js';
import { finished } from '../../solvers/driver.js';
import { clamp } from '../../util/numbers.js';
import { type DenoiseSettings, NO_NOISE } from './denoiser.js';
import { networkSolve, networkStrengthOf } from './networks.js';
import { inTint } from './tinted.js';

/** A strength of 2 adds this share of the contrast as white noise, so that it has an effect where none was found. */
const ADDED_NOISE = 2 / 255;
/** No strength adds more than this share. */
const MOST_ADDED = 30 / 255;

/** The noise levels that the network is given, after `strength`. */
function assumedLevels(noise: Noise, settings: DenoiseSettings): number[][] {
  const { levels } = noise;
  const strength = networkStrengthOf(settings);
  const extra =
    settings.sigma === undefined
      ? clamp((settings.strength - 1) * ADDED_NOISE, 0, MOST_ADDED) * contrastOf(noise)
      : 0;
  // Grey that is stored as colour has no noise in its colours, and must get none.
  const isColourless = levels[0].some(Boolean) && !levels.slice(1).flat().some(Boolean);
  return levels.map((plane, i) =>
    plane.map((level) => (i > 0 && isColourless ? 0 : Math.hypot(strength * level, extra))),
  );
}

/** Undefined where there is nothing to do. */
export async function removalOf(
  shape: Shape,
  settings: DenoiseSettings,
  damage: Damage,
): Promise<Scheduled | undefined> {
  const { noise, jpeg, tint, check } = damage;
  const contrast = contrastOf(noise);
  const levels = assumedLevels(noise, settings);
  const hasNoise = sigmaOf({ levels }) >= (NO_NOISE * contrast) / 255;
  const hasDefects = Boolean(damage.hotPixels ?? damage.stripes ?? damage.screen);
  const network = await networkSolve(shape, settings, damage, hasNoise ? levels : undefined, !hasDefects);
  if (!network && !hasDefects) return undefined;
  // A caller who asks for more strength wants it everywhere.
  const isByPlace = network && check?.byPlace && settings.strength <= 1;
  const {
    margin = 0,
    footprint = { bytes: 64, widest: 8, microseconds: 0.1 },
    start = finished,
  } = (isByPlace ? whereItGains(network, await shippedNetwork('judge'), { contrast, jpeg }) : network) ?? {};
  const solve: Solve = {
    margin: margin + defectsMargin(damage),
    footprint,
    start: (noisy, place) => start(withoutDefects(damage, noisy, place), place),
  };
  return { schedule: network?.schedule ?? 1, solve: tint ? inTint(solve, tint) : solve };
}
