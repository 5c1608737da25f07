// From one analysis to the work that a picture needs: first what was added to it, and then its blur.
import type { Blur } from '../../analysis/blur/find.js';
import { jpegUnit } from '../../models/network/damage.js';
import { type NoiseProfile, sigmaOf, whiteProfile } from '../../models/noise-profile.js';
import { chained, type Scheduled } from '../../pipeline/chain.js';
import { solveEverywhere } from '../../pipeline/model.js';
import type { Plan, Scale } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { resolvePsf, weightsIn } from '../../psf/psf.js';
import { planCamera } from '../deblur/camera.js';
import { blurOf, doubtsOf } from '../deblur/plan.js';
import { damageOf } from '../denoise/analyse.js';
import { planMending } from '../denoise/mending.js';
import { DENOISERS } from '../denoise/models.js';
import type { RestoreOptions, RestoreReport, Switches } from './options.js';
import { stepsOf } from './steps.js';

/** Deblurring does best when told that this share of the noise outlasts its removal. */
const NOISE_LEFT = 0.6;
/** Deblurring takes less noise than this in its stride. A blurred picture's own texture passes for as much. */
const SLIGHT_NOISE = 4;
/** JPEG above quality 92 does nothing that can be seen, and nor does noise of so few levels in such a file. */
const [FINE_JPEG, FAINT_NOISE] = [2.75, 1.5];

/** A profile with only the kinds of damage that are to be undone. */
function wantedOf(found: NoiseProfile, switches: Switches): NoiseProfile {
  const { jpeg, hotPixels, stripes, screen, ...noise } = found;
  const kept = Object.entries({ jpeg, hotPixels, stripes, screen }).filter(
    ([kind, own]) => own && switches[kind as keyof Switches] !== false,
  );
  const none = {
    ...whiteProfile(
      noise.levels.map(() => 0),
      noise.white,
    ),
    black: noise.black,
  };
  return { ...(switches.noise === false ? none : noise), ...Object.fromEntries(kept) };
}

function isFineJpeg(found: NoiseProfile): boolean {
  const { jpeg, kind, white, black = 0 } = found;
  const isFaint = kind !== 'impulse' && sigmaOf(found) < (FAINT_NOISE * (white - black)) / 255;
  return jpeg !== undefined && jpegUnit(jpeg) < FINE_JPEG && isFaint;
}

async function analyse(
  source: Source,
  options: RestoreOptions,
  scale: Scale,
): Promise<{ noise: NoiseProfile; blur?: Blur }> {
  const like = options.like as Partial<RestoreReport> | undefined;
  // Stripes may differ from slice to slice.
  const found = like?.noise && !like.noise.stripes ? like.noise : await damageOf(source, true);
  const noise = isFineJpeg(found) ? wantedOf(found, { jpeg: false, noise: false }) : found;
  if (options.blur === false) return { noise };
  return {
    noise,
    blur: like?.blur ? { ...like.blur, psf: resolvePsf(like.blur.psf) } : await blurOf(source, { scale }),
  };
}

const scheduled = ({ solve, schedule = 1 }: Plan): Scheduled[] => (solve ? [{ solve, schedule }] : []);

export async function restoreAll(
  source: Source,
  options: RestoreOptions,
  scale: Scale,
): Promise<Omit<RestoreReport, 'milliseconds'>> {
  const { strength = 1, quality = 'balanced', signal } = options;
  const { noise, blur } = await analyse(source, options, scale);
  const isBlurred = blur !== undefined && blur.kind !== 'none';
  const isSlight = isBlurred && noise.kind !== 'impulse' && sigmaOf(noise) < SLIGHT_NOISE;
  const wanted = wantedOf(noise, { ...options, ...(isSlight && { noise: false }) });
  // Where there is none, a higher strength would have the denoiser assume some.
  const told =
    wanted.kind === 'none' && (isBlurred || options.noise === false) && !wanted.jpeg ? 1 : strength;
  const work = scheduled(
    await planMending(
      source,
      { solver: 'ipiano', strength: told, quality, noise: wanted },
      DENOISERS['mrf-l1'],
    ),
  );
  if (isBlurred) {
    const { psf, confidence, transfer } = blur;
    const left = wanted.kind !== 'none' || wanted.jpeg ? NOISE_LEFT : 1;
    const settings = { strength, psf, confidence, transfer, scale, signal, left };
    work.push(
      ...scheduled(
        await planCamera(source, { model: 'unrolled', solver: 'admm', border: 'unseen', ...settings }),
      ),
    );
  }
  const { solve, schedule }: Partial<Scheduled> = work.length > 0 ? work.reduce(chained) : {};
  const found = {
    steps: stepsOf(noise, blur, options, 1 / scale.stretch),
    warnings: blur ? doubtsOf(blur) : [],
    quality,
    noise,
    ...(blur && { blur: { ...blur, psf: weightsIn(blur.psf) } }),
  };
  const ran = await solveEverywhere(
    source,
    solve,
    { iterations: schedule ?? 1, tolerance: 0, schedule },
    found,
  );
  return { model: 'restore', solver: 'auto', strength, tolerance: 0, ...found, ...ran };
}
