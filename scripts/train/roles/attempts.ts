// Attempts to mend a simulated patch, as the product makes them. Many start from a wrong guess at the damage.
import type { Candidate } from '../../../src/analysis/check/trial.js';
import type { Damage } from '../../../src/analysis/damage.js';
import type { Backend } from '../../../src/backends/backend.js';
import type { Planar } from '../../../src/backends/shape.js';
import { type History, NO_HISTORY } from '../../../src/models/history.js';
import { GREY_GAIN } from '../../../src/models/network/damage.js';
import { OCTAVES, sigmaOf, whiteNoise } from '../../../src/models/noise.js';
import { removalOf } from '../../../src/tasks/denoise/remedy.js';
import type { Source } from '../../../src/training/patches.js';
import type { Simulation } from '../../../src/training/simulator/histories.js';
import { drawQuantisation, onGrid } from '../../../src/training/simulator/jpeg.js';
import {
  estimatedHistory,
  estimatedLevels,
  inOpponentColours,
  sharedLevels,
} from '../../../src/training/simulator/levels.js';
import { clamp, range } from '../../../src/util/numbers.js';
import type { Random } from '../../../src/util/random.js';
import { simulateAny } from '../../simulator/long-histories.js';
import { isHistory, type PictureKind } from '../../simulator/pictures.js';
import { type Attempt, solved } from './attempt.js';
import { deblurred } from './deblurrings.js';
import { remedied } from './remedies.js';

/** The chance that a patch of a kind is deblurred, and not denoised. */
const DEBLURRED: Partial<Record<PictureKind, number>> = {
  clean: 0.75,
  grainy: 0.2,
  jpeg: 0.2,
  drawn: 0.3,
  enlarged: 0.2,
  forwarded: 0.05,
};

/** This share of the other attempts starts from the product's own evidence, and the rest from an invented guess. */
const FROM_EVIDENCE = 0.7;

/** The noise that a reader would find if it took some of the patch's own detail for noise. */
function inventedLevels(patch: Planar, random: Random): number[][] {
  const opponent = inOpponentColours(patch);
  const own = sharedLevels(opponent, opponent);
  const factor = clamp(own[0][0] * random.logUniform(0.08, 1), 0.8, 30) / (own[0][0] + 0.01);
  const slope = random.chance(0.3) ? 1 : random.logUniform(1, 1.7);
  return own.map(([finest]) =>
    range(OCTAVES).map((octave) => factor * (finest + 0.01) * slope ** Math.min(octave, 2)),
  );
}

function inventedHistory(random: Random): History {
  const enlargement = random.chance(0.25) ? random.logUniform(1.1, 2.2) : 1;
  return { unit: random.logUniform(4, 13), smoothing: random.uniform(), enlargement };
}

function guessedDamage(simulation: Simulation, random: Random): Damage {
  const { damaged, jpeg, isWhite, isClipped } = simulation;
  const { planes } = damaged;
  const read = estimatedLevels(simulation, random);
  const isNoisy = sigmaOf({ levels: read }) > 0.7;
  const isCompressed = Boolean(jpeg ?? simulation.history);
  const factor = random.chance(0.5) ? 1 : random.logUniform(0.4, 2.8);
  const claimsNoise = random.chance(isNoisy ? (isCompressed ? 0.85 : 1) : isCompressed ? 0.25 : 0.7);
  const claimed = isNoisy
    ? read.map((plane) => plane.map((level) => factor * level))
    : inventedLevels(damaged, random);
  const levels = claimed
    .slice(0, planes)
    .map((plane) => plane.map((level) => (Number(claimsNoise) * level) / (planes === 1 ? GREY_GAIN : 1)));
  const noise = {
    ...whiteNoise([0]),
    kind: isWhite ? 'white' : 'correlated',
    levels,
    clips: isClipped ? { low: 0, high: 255 } : {},
  } as const;
  const { width, height } = damaged;
  if (simulation.history?.isLater && jpeg)
    return { noise, history: NO_HISTORY, earlier: { width, height, coding: onGrid(jpeg) } };
  const known = { noise, jpeg: jpeg && onGrid(jpeg) };
  const history = estimatedHistory(simulation, random);
  if (history && random.chance(jpeg || claimsNoise ? 0.75 : 1))
    return { ...known, history: { ...history, unit: history.unit * Math.sqrt(factor) } };
  if (random.chance(jpeg || claimsNoise ? 0.85 : 0)) return known;
  const coding = onGrid(drawQuantisation(random.logUniform(12, 60), planes, random));
  return {
    ...known,
    history: inventedHistory(random),
    earlier: random.chance(0.2) ? { width, height, coding } : undefined,
  };
}

async function denoised(simulation: Simulation, random: Random, backend: Backend): Promise<Attempt> {
  const { clean, damaged: before } = simulation;
  const damage = guessedDamage(simulation, random);
  const quality = random.chance(0.9) ? 'fast' : 'balanced';
  const removal = (await removalOf(before, { strength: 1, quality }, damage)) as Candidate;
  return { clean, before, after: await solved(before, removal, backend), jpeg: damage.jpeg };
}

export async function drawAttempt(
  pictures: readonly Source[],
  side: number,
  kind: PictureKind,
  random: Random,
  backend: Backend,
): Promise<Attempt> {
  const isDeblurred = random.chance(DEBLURRED[kind] ?? 0);
  const isOwn = !isDeblurred && kind !== 'recovered' && (!isHistory(kind) || random.chance(FROM_EVIDENCE));
  const own = isOwn ? await remedied(pictures, side, kind, random, backend) : undefined;
  if (own) return own;
  // A scene that is soft by itself would be the truth in one example and the damage in the next.
  const simulation = await simulateAny(pictures, side, isHistory(kind) ? kind : 'clean', random, {
    isSharp: isDeblurred,
  });
  return isDeblurred
    ? deblurred(simulation, !simulation.history, random, backend)
    : denoised(simulation, random, backend);
}
