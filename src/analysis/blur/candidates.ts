// The blurs that a soft picture may have, each with what the verdict goes by: how well it explains the picture's spectrum,
// how much sparser it makes the gradient, and what the judge makes of its result.

import { withBackend } from '../../backends/open.js';
import { areaOf, type Box, type Planar } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { extentOf, momentsOf, similarity } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { clamp, mean, median, quantile } from '../../util/numbers.js';
import { gainOf, type Judgement, rightShareOf } from '../check/trial.js';
import { type Features, logRatio } from '../decision/features.js';
import { LEAST_DEVIATION } from './blur.js';
import type { Frame } from './frame.js';
import { type FreeKernel, freeKernelIn } from './free-kernel.js';
import { highlightsOf } from './highlights.js';
import { kernelAt, trialScaleFor, unlessSlight } from './miniature.js';
import { painted } from './padding.js';
import { type Reading, readBlur } from './reading.js';
import { boxAround, middleOf, mostDetailedBox } from './region.js';
import { regionsOf } from './regions.js';
import { fullSized, type Search } from './shake.js';
import { misfitUnder, noBlur, plainShapes, type Shape } from './shapes.js';
import { sparsityIn } from './sparsity.js';
import { spectrumOf, WINDOW } from './spectrum.js';
import { isPage } from './starts.js';
import type { TransferModels } from './transfer.js';
import { tryGuesses } from './trial.js';

export interface Candidate extends Omit<Shape, 'misfit'> {
  readonly features: Features;
  readonly judgement: Judgement;
  /** Its features if its trial had ended otherwise. */
  featuresUnder(judgement: Judgement): Features;
}

export interface Candidates extends FreeKernel {
  readonly candidates: readonly Candidate[];
}

/** Of a larger picture, only this many pixels each way are searched. */
const MOST_SIDE = 4200;
/** The spectrum and the sparsity are measured on about this many pixels. */
const MEASURED = 400 ** 2;
/** A plain shape gets no trial if its sparsity is this far below the free kernel's. On print, sparsity tells nothing. */
const FAR_BEHIND = 0.05;
/** The misfit that a picture's true blur leaves in its spectrum. */
const USUAL_MISFIT = 0.05;
/** The reader cannot tell kernels apart that have more than this deviation. */
const WIDEST_READ = 3.5;
/** From this deviation up, a kernel is tried on a much smaller copy. */
const LONG = 5;
/** The verdict has seen few kernels that are much longer than this, so one of those is described on a smaller copy. */
const LONGEST_FITTED = 42;
/** A free kernel with this cosine to a plain shape is reported as of that kind. */
const LOOKS_LIKE = 0.9;

async function searchedBox(picture: Picture, search: Search): Promise<Box> {
  const isLarge = Math.max(picture.width, picture.height) > MOST_SIDE;
  return boxAround(
    isLarge ? middleOf(await mostDetailedBox(picture, 1000, search)) : { x: 0, y: 0 },
    MOST_SIDE,
    picture,
  );
}

/** The free kernel and then the plain shapes, best first, and the misfit of no blur. A small region has no spectrum. */
async function shapesBeside(
  free: Planar,
  frame: Frame,
  { deviation }: Reading,
  { signal }: Search,
): Promise<{ shapes: Shape[]; unblurred: number }> {
  // A large disc's zeros lie too close together for the window, unless the picture is shrunk.
  const isFull = free.data.filter((weight) => weight > 0).length > areaOf(free) / 2;
  const wanted = Math.max(
    24 / Math.max(...extentOf(free)),
    (2 * WINDOW) / Math.min(frame.width, frame.height),
  );
  const scale = isFull ? Math.min(1, wanted) : 1;
  const powers = await spectrumOf(frame.view(regionsOf(frame, scale, Number.POSITIVE_INFINITY, MEASURED)));
  if (!powers)
    return { shapes: [{ kind: 'shake', psf: free, misfit: USUAL_MISFIT }], unblurred: USUAL_MISFIT };
  const spectrum = { powers, scale };
  const plain = await plainShapes(spectrum, free, deviation, signal);
  const [nearest] = plain
    .map(({ kind, psf }) => ({ kind, cosine: similarity(psf, free) }))
    .sort((a, b) => b.cosine - a.cosine);
  return {
    shapes: [
      {
        kind: nearest.cosine > LOOKS_LIKE ? nearest.kind : 'shake',
        psf: free,
        misfit: await misfitUnder(spectrum, free),
      },
      ...plain.sort((a, b) => a.misfit - b.misfit).slice(0, 2),
    ],
    unblurred: (await noBlur(powers)).misfit,
  };
}

/** For each shape, how much sparser each detailed block becomes. */
function sparsitiesUnder(psfs: readonly Planar[], frame: Frame, search: Search): Promise<number[][]> {
  const scale = Math.min(...psfs.map(trialScaleFor));
  const kernels = psfs.map((psf) => resolvePsf(kernelAt(psf, scale)));
  const side = Math.max(...kernels.flatMap(({ width, height }) => [width, height])) | 1;
  return withBackend(search, async (backend) => {
    const view = await painted(backend, frame.view(regionsOf(frame, scale, side, MEASURED)));
    const sparsity = await sparsityIn(backend, view, side);
    const all = [];
    for (const kernel of kernels) all.push(await sparsity(kernel));
    return all;
  });
}

/** What is known of the picture, whatever the candidate. */
interface Scene {
  readonly isPrint: boolean;
  readonly hasLamps: boolean;
  /** The reading and the kernels' sizes are of a copy at this scale. */
  readonly scale: number;
  readonly reading: Reading;
}

function featuresOf(
  shape: Shape,
  free: Shape,
  unblurred: number,
  sparsities: readonly number[],
  judgement: Judgement,
  { isPrint, hasLamps, scale, reading }: Scene,
): Features {
  const centred = (share: number): number => 2 * clamp(share, -0.25, 1.25) - 1;
  const isPlain = shape.name !== undefined;
  const { deviation: whole } = momentsOf(shape.psf);
  const deviation = scale * whole;
  const overReading = logRatio(
    Math.min(deviation, WIDEST_READ),
    Math.min(reading.deviation, WIDEST_READ),
    1.5,
  );
  const gain = Math.asinh(gainOf(judgement));
  const length = Math.max(0, logRatio(deviation, LONG));
  const roundness = similarity(shape.psf, resolvePsf(`gaussian:${clamp(whole, 0.1, 100)}`));
  return {
    ...reading.features,
    isPlain: Number(isPlain),
    isDisc: Number(isPlain && shape.kind === 'defocus'),
    deviation: logRatio(deviation, 3),
    roundness,
    // The reader has its own idea of the blur's size and kind.
    offReading: Math.abs(overReading),
    overReading,
    shakenButRound: reading.features.shaken * Number(shape.kind !== 'shake'),
    // No lens is very soft all over. Clouds, fog and gradients are.
    cloudiness: roundness ** 2 * Math.max(0, logRatio(deviation, 2.5)),
    misfit: logRatio(shape.misfit, unblurred),
    ownMisfit: logRatio(shape.misfit, USUAL_MISFIT, 2),
    misfitOverFree: logRatio(shape.misfit, free.misfit, 1),
    likenessToFree: isPlain ? similarity(shape.psf, free.psf) - 0.8 : 0,
    sparsity: isPrint ? 0 : clamp(10 * mean(sparsities), -2, 3),
    leastSparsity: isPrint ? 0 : clamp(10 * quantile(sparsities, 0.07), -3, 2),
    share: centred(rightShareOf(judgement)),
    leastShare: centred(Math.min(...judgement.shares)),
    usualShare: centred(median(judgement.shares)),
    gain,
    isPrint: Number(isPrint),
    // A free kernel can take the spacing of letters for a blur, and then fits the spectrum all the better.
    gainOnPrint: isPrint ? gain : 0,
    isDiscOnPrint: Number(isPrint && isPlain && shape.kind === 'defocus'),
    // The quick trial rings around lamps under any kernel, and under a long one it is mostly border.
    hasLamps: Number(hasLamps),
    gainWithLamps: hasLamps ? gain : 0,
    length,
    gainWhenLong: length * gain,
  };
}

/** It is undefined if the search's budget runs out. */
export async function findCandidates(
  picture: Picture,
  reading: Reading,
  fixed: Transfer | undefined,
  search: Search,
  models?: TransferModels,
): Promise<Candidates | undefined> {
  const { sigma } = search;
  const box = await searchedBox(picture, search);
  const found = await freeKernelIn(picture, box, reading, fixed, search, models);
  if (!found || search.budget.isSpent) return undefined;
  const { transfer, frame, track } = found;
  const { shapes: all, unblurred } = await shapesBeside(fullSized(track), frame, reading, search);
  const sparsities = await sparsitiesUnder(
    all.map(({ psf }) => psf),
    frame,
    search,
  );
  const isPrint = isPage(frame, sigma);
  const tried = all
    .map((shape, i) => ({ shape, sparsity: sparsities[i] }))
    .filter(
      ({ shape, sparsity }) =>
        momentsOf(shape.psf).deviation >= LEAST_DEVIATION &&
        (isPrint || mean(sparsity) > mean(sparsities[0]) - FAR_BEHIND),
    );
  if (tried.length === 0) return { candidates: [], ...found };
  const scale = unlessSlight(LONGEST_FITTED / Math.max(...extentOf(all[0].psf)));
  const scene = {
    isPrint,
    hasLamps: highlightsOf(picture).hasLamps,
    scale,
    reading: scale < 1 ? await readBlur(picture, sigma, search, scale) : reading,
  };
  const guesses = tried.map(({ shape }) => ({ psf: shape.psf, transfer }));
  const judgements = await tryGuesses(picture, box, guesses, sigma, search);
  const candidates = judgements.map((judgement, i) => {
    const { shape, sparsity } = tried[i];
    const { misfit: _, ...blur } = shape;
    const featuresUnder = (own: Judgement): Features =>
      featuresOf(shape, all[0], unblurred, sparsity, own, scene);
    return { ...blur, judgement, features: featuresUnder(judgement), featuresUnder };
  });
  return { candidates, ...found };
}
