// Fits the decision and the verdict: see docs/training.md.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { bestOf, expectedGain, type Tried, verdictFeatures } from '../../src/analysis/check/verdict.js';
import type { Features } from '../../src/analysis/decision/features.js';
import { prospectsOf } from '../../src/analysis/decision/index.js';
import { REMEDIES } from '../../src/analysis/decision/remedies.js';
import type { Perceptron } from '../../src/models/perceptron.js';
import { lazily } from '../../src/util/lazy.js';
import { clamp, median, range, total } from '../../src/util/numbers.js';
import { check, wholeNumber } from '../../src/util/rules.js';
import { readCorpus } from '../train/corpus.js';
import { type Case, drawCase, drawDoubtfulCase } from './cases.js';
import { averaged, choosing, estimating, FOLDS, fitChoices, type Option } from './fit.js';
import { storedCases } from './store.js';

const DECISION = { units: 24, outputs: REMEDIES.length, decay: 0.001, slopesOf: choosing(0) };
const VERDICT = { units: 8, outputs: 1, decay: 0.001, slopesOf: choosing(3) };
const CALIBRATION = { units: 6, outputs: 1, decay: 0.001, slopesOf: estimating };
/** The decision is the mean of this many fits, which steadies it where cases are few. */
const FITS = 4;
/** A loss of this many dB is harm. */
const HARM = 0.3;
/** Harm costs as much as missing a large gain this many times. */
const HARM_COST = 2;
/** It costs this much more for each dB, up to a loss that is as bad as any. */
const LOSS_COST = 0.2;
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
  const verdict = fitChoices(choices, VERDICT);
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

interface FitFlags {
  readonly count: number;
  readonly doubts: number;
  readonly first: number;
  readonly cases: string;
  readonly output: string;
}

async function run(folder: string, flags: FitFlags): Promise<void> {
  for (const name of ['count', 'doubts', 'first'] as const) check(`--${name}`, flags[name], wholeNumber(0));
  const pictures = lazily(() => readCorpus(folder, 'training', 192));
  const seeds = (count: number): number[] => range(count).map((i) => flags.first + i);
  const cases = await storedCases(join(flags.cases, 'remedies.jsonl'), seeds(flags.count), async (seed) =>
    drawCase(await pictures(), seed),
  );
  const doubts = await storedCases(join(flags.cases, 'doubts.jsonl'), seeds(flags.doubts), async (seed) =>
    drawDoubtfulCase(await pictures(), seed),
  );
  const models = fitModels([...cases, ...doubts].filter(({ outcomes }) => outcomes.length > 0));
  writeFileSync(flags.output, JSON.stringify(models));
  console.log(`Wrote ${flags.output}`);
}

const command = new Command('npm run fit:decision --')
  .description(
    'Fits the decision and the verdict on simulated pictures. The same command goes on from its stored cases.',
  )
  .argument('<folder>', 'clean pictures')
  .option('--count <number>', 'how many pictures to simulate', Number, 6000)
  .option('--doubts <number>', 'how many more to search for noise that looks like texture', Number, 5000)
  .option('--first <number>', 'the seed of the first, so that several runs can share the work', Number, 0)
  .option(
    '--cases <folder>',
    'where to keep the cases; remove it when a network has changed',
    'decision.checkpoint',
  )
  .option('--output <file>', 'where to write the models', 'src/models/priors/decision.json')
  .action(run);
await command.parseAsync().catch((error) => command.error(error.message));
