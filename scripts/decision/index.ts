// Fits the decision and the verdict: see docs/training.md.

import { join } from 'node:path';
import { bestOf, expectedGain, type Tried, verdictFeatures } from '../../src/analysis/check/verdict.js';
import type { Features } from '../../src/analysis/decision/features.js';
import { prospectsOf } from '../../src/analysis/decision/index.js';
import { REMEDIES } from '../../src/analysis/decision/remedies.js';
import type { Perceptron } from '../../src/models/perceptron.js';
import { clamp, median, range, total } from '../../src/util/numbers.js';
import { type Case, drawCase, drawDoubtfulCase } from './cases.js';
import { FIRST_SEED, runFit } from './command.js';
import { averaged, choosing, estimating, FOLDS, fitChoices, type Option } from './fit.js';
import { HARM } from './outcomes.js';
import { storedCases } from './store.js';

const DECISION = { units: 24, outputs: REMEDIES.length, decay: 0.001, slopesOf: choosing(0) };
const VERDICT = { units: 8, outputs: 1, decay: 0.001, slopesOf: choosing(3) };
const CALIBRATION = { units: 6, outputs: 1, decay: 0.001, slopesOf: estimating };
/** The decision and the verdict are each the mean of this many fits, which steadies them where cases are few. */
const FITS = 4;
/** Harm costs as much as missing a large gain this many times. */
const HARM_COST = 4;
/** It costs this much more for each dB, up to a loss that is as bad as any. */
const LOSS_COST = 0.3;
const RUIN = 20;
/** A change must gain this many dB to be worth its time, and the loss of the original. */
const LEAST_GAIN = 0.03;

/** The cost of doing nothing, and then that of each outcome. A small picture's gain is as welcome as a large one's. */
function costsOf(gains: readonly number[]): number[] {
  const best = Math.max(LEAST_GAIN, ...gains);
  return [LEAST_GAIN, ...gains].map(
    (gain) =>
      (best - Math.max(0, gain)) / Math.sqrt(best + 0.3) +
      HARM_COST * clamp(-gain / HARM, 0, 1) +
      LOSS_COST * clamp(-gain, 0, RUIN),
  );
}

function decisionOptions({ features, outcomes }: Case): Option[] {
  const outputs = ['nothing' as const, ...outcomes.map(({ remedy }) => remedy)].map((remedy) =>
    REMEDIES.indexOf(remedy),
  );
  return costsOf(outcomes.map(({ gain }) => gain)).map((cost, i) => ({ features, output: outputs[i], cost }));
}

function triedIn({ features, outcomes }: Case, decision: Perceptron): (Tried & { gain: number })[] {
  const offered = outcomes.map(({ remedy }) => remedy);
  return prospectsOf(decision, features as Features, ['nothing', ...offered]).map(({ remedy, odds }) => ({
    ...outcomes[offered.indexOf(remedy)],
    odds,
  }));
}

function verdictOptions(tried: readonly (Tried & { gain: number })[], contrast: number): Option[] {
  const features = [undefined, ...verdictFeatures(tried, contrast)];
  return costsOf(tried.map(({ gain }) => gain)).map((cost, i) => ({
    features: features[i],
    output: 0,
    cost,
  }));
}

function fitModels(cases: readonly Case[]): Record<'decision' | 'verdict' | 'calibration', Perceptron> {
  // The verdict must learn how far to trust the decision on pictures that the decision has not seen.
  const folds = range(FOLDS).map((fold) =>
    fitChoices(cases.filter((_, i) => i % FOLDS !== fold).map(decisionOptions), DECISION),
  );
  const trials = cases.map((each, i) => triedIn(each, folds[i % FOLDS]));
  const choices = trials.flatMap((tried, i) =>
    tried.length > 0 ? [verdictOptions(tried, cases[i].contrast)] : [],
  );
  const verdict = averaged(range(FITS).map((seed) => fitChoices(choices, VERDICT, seed)));
  const gains = trials.map((tried, i) => tried[bestOf(verdict, tried, cases[i].contrast)]?.gain ?? 0);
  const rows = [...new Set(cases.map(({ kind }) => kind)), 'all'].map((kind) => {
    const own = range(cases.length).filter((i) => kind === 'all' || cases[i].kind === kind);
    const meanOf = (value: (i: number) => number): number =>
      Number((total(own.map(value)) / own.length).toFixed(2));
    const best = meanOf((i) => Math.max(0, ...cases[i].outcomes.map(({ gain }) => gain)));
    const harmed = own.filter((i) => gains[i] < -HARM).length;
    return {
      kind,
      pictures: own.length,
      trials: meanOf((i) => trials[i].length),
      gain: meanOf((i) => gains[i]),
      best,
      harmed,
    };
  });
  console.table(rows);
  const kept = trials.flatMap((tried, i) => {
    const best = bestOf(verdict, tried, cases[i].contrast);
    return best < 0
      ? []
      : [{ features: verdictFeatures(tried, cases[i].contrast)[best], gain: tried[best].gain }];
  });
  const calibration = fitChoices(
    kept.map(({ features, gain }) => [{ features, output: 0, cost: Math.asinh(gain) }]),
    CALIBRATION,
  );
  const errors = kept.map(({ features, gain }) => Math.abs(expectedGain(calibration, features) - gain));
  console.log(`The expected gain is off by ${median(errors).toFixed(2)} dB at the median`);
  return {
    decision: averaged(range(FITS).map((seed) => fitChoices(cases.map(decisionOptions), DECISION, seed))),
    verdict,
    calibration,
  };
}

await runFit({
  name: 'decision',
  subject: 'the decision and the verdict',
  dependsOn: 'a network',
  numbers: {
    count: { help: 'how many pictures to simulate', usual: 12000, least: 0 },
    doubts: { help: 'how many more to search for noise that looks like texture', usual: 9000, least: 0 },
    first: FIRST_SEED,
  },
  async modelsFor(pictures, { count, doubts, first }, folder) {
    const casesIn = (file: string, length: number, draw: typeof drawCase): Promise<Case[]> =>
      storedCases(
        join(folder, file),
        range(length).map((i) => first + i),
        async (seed) => draw(await pictures(), seed),
      );
    const cases = [
      ...(await casesIn('remedies.jsonl', count, drawCase)),
      ...(await casesIn('doubts.jsonl', doubts, drawDoubtfulCase)),
    ];
    return fitModels(cases.filter(({ outcomes }) => outcomes.length > 0));
  },
});
