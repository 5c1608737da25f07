// Deblurs a few crops of a picture's miniature in several ways, and has the judge say what each gains.
import type { Box, Planar } from '../../backends/shape.js';
import { withChannels } from '../../image/channels.js';
import type { Picture } from '../../image/image.js';
import { cameraDeblur } from '../../models/deblur/camera.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { SCHEDULES } from '../../models/deblur/schedules.js';
import { learnedLambda } from '../../models/deblur/weights.js';
import { weightsOf } from '../../models/network/compact/file.js';
import { networkFor } from '../../models/priors/shipped.js';
import { blurOperator } from '../../operators/blur.js';
import type { PsfField } from '../../psf/field.js';
import { impulse } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { mean } from '../../util/numbers.js';
import { tellingCrops } from '../check/crops.js';
import { type Candidate, type Judgement, tryOnCrops } from '../check/trial.js';
import type { Context } from '../context.js';
import { plainCamera } from './camera.js';
import { kernelAt, miniatureOf, trialScaleFor } from './miniature.js';

/** One way to deblur. */
export interface Guess {
  readonly psf: Planar;
  readonly transfer: Transfer;
}

/** A trial assumes at least this much noise, in levels, and this error of the PSF. */
const LEAST_NOISE = 1.5;
const PSF_ERROR = 0.015;
/** With more noise than this, smoothing alone gains, so a guess is judged against the same solve with no blur. */
const NOISY = 2.5;

async function deblurringBy(
  { psf, transfer }: Guess,
  sigma: number,
  signal?: AbortSignal,
): Promise<Candidate> {
  const network = weightsOf(await networkFor(1, 1, undefined));
  const camera = { ...plainCamera(transfer, sigma), psfError: PSF_ERROR };
  const schedule = SCHEDULES[camera.scene];
  const problem = { camera, schedule, lambda: learnedLambda(sigma), network, signal };
  return {
    schedule: schedule.learned.denoisings,
    solve: {
      start: (data) => cameraDeblur({ ...problem, data, operator: blurOperator(psf, data, 'unseen') }),
    },
  };
}

/** Only `box` is looked at. It gives nothing for a blank or tiny picture. */
export async function tryGuesses(
  picture: Picture,
  box: Box,
  guesses: readonly Guess[],
  sigma: number,
  { threads, signal }: Context,
): Promise<Judgement[]> {
  const scale = Math.min(...guesses.map(({ psf }) => trialScaleFor(psf)));
  const miniature = miniatureOf(picture, box, scale);
  // Where alpha hides some of every crop, they are taken all the same.
  const [crops = []] = [miniature, withChannels(miniature, [0])]
    .map((picture) => tellingCrops(picture))
    .filter(({ length }) => length > 0);
  if (crops.length === 0) return [];
  const small = guesses.map(({ psf, transfer }) => ({ psf: resolvePsf(kernelAt(psf, scale)), transfer }));
  const noise = Math.max(LEAST_NOISE, sigma * scale);
  const unblurred = { psf: impulse(1), transfer: 'linear' } as const;
  const trial = {
    picture: miniature,
    crops,
    baseline: noise > NOISY ? await deblurringBy(unblurred, noise / 2, signal) : undefined,
    margin: Math.max(...small.map(({ psf }) => Math.max(psf.width, psf.height))) >> 1,
    contrast: 255,
  };
  const candidates = await Promise.all(small.map((guess) => deblurringBy(guess, noise, signal)));
  return tryOnCrops(trial, candidates, { backend: 'cpu', threads, signal });
}

/** Tries each of a field's kernels in its own cell, and gives one judgement of all. Undefined if every cell is blank. */
export async function tryField(
  picture: Picture,
  { columns, rows, psfs }: PsfField,
  transfer: Transfer,
  sigma: number,
  context: Context,
): Promise<Judgement | undefined> {
  const width = Math.floor(picture.width / columns);
  const height = Math.floor(picture.height / rows);
  const all: Judgement[] = [];
  for (const [i, psf] of psfs.entries()) {
    const cell = { left: (i % columns) * width, top: Math.floor(i / columns) * height, width, height };
    all.push(...(await tryGuesses(picture, cell, [{ psf, transfer }], sigma, context)));
  }
  if (all.length === 0) return undefined;
  const [fall, rise, change, error] = (['fall', 'rise', 'change', 'error'] as const).map((key) =>
    mean(all.map((own) => own[key])),
  );
  return { fall, rise, change, error, shares: all.flatMap(({ shares }) => shares) };
}
