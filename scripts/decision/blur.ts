// Fits the decisions on blur: see docs/training.md.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { TransferModels } from '../../src/analysis/blur/transfer.js';
import type { Features } from '../../src/analysis/decision/features.js';
import type { Perceptron } from '../../src/models/perceptron.js';
import { lazily } from '../../src/util/lazy.js';
import { clamp, mean, range } from '../../src/util/numbers.js';
import { check, wholeNumber } from '../../src/util/rules.js';
import { isMeant } from '../simulator/blurred-pictures.js';
import { readCorpus } from '../train/corpus.js';
import { type BlurCase, drawBlurCase, drawTransferCase, type TransferCase } from './blur-cases.js';
import { byStakes, choosing, FOLDS, fitWithFolds, type Option } from './fit.js';
import { storedCases } from './store.js';

const LINEAR = { units: 0, outputs: 1, decay: 0.004, slopesOf: choosing(1) };
/** A loss of this many dB is harm. */
const HARM = 0.3;
/** Deblurring in light takes half as long again, which is worth this many dB. */
const COST_OF_LIGHT = 0.1;
/** A search is worth its time if it gains this many dB. */
const WORTH_A_SEARCH = 0.15;
/** Harm costs as much as missing this gain in dB, and each dB that is lost adds to that, up to a loss that is as bad as any. */
const HARM_COST = { any: 4, perDecibel: 0.5, ruin: 4 };

/** A choice between nothing, which comes first, and options that each have features. */
const choiceOf = (features: readonly Features[], costs: readonly number[]): Option[] =>
  costs.map((cost, i) => ({ features: features[i - 1], output: 0, cost }));

function fitTransfer(cases: readonly TransferCase[]): TransferModels {
  const fitOn = (label: string, featuresOf: (each: TransferCase) => Features): Perceptron => {
    const choices = cases.map((each) =>
      choiceOf(
        [featuresOf(each)],
        [clamp(each.lead + COST_OF_LIGHT, 0, 4), clamp(-each.lead - COST_OF_LIGHT, 0, 4)],
      ),
    );
    const { model, taken } = fitWithFolds(choices, { ...LINEAR, decay: 0.01, slopesOf: byStakes });
    console.log(
      `The transfer ${label} loses ${mean(choices.map((options, i) => options[taken[i]].cost)).toFixed(3)} dB on average`,
    );
    return model;
  };
  return {
    transfer: fitOn('by the quick solve', ({ features }) => features),
    judgedTransfer: fitOn('with the judge', ({ features, judged }) => ({ ...features, ...judged })),
  };
}

/** What deblurring gains where the softness is meant is the removal of noise, which has its own remedy. */
const withoutFalseGains = (each: BlurCase): BlurCase =>
  isMeant(each.kind)
    ? {
        ...each,
        candidates: each.candidates.map((one) => ({ ...one, gain: Math.min(one.gain, -1.1 * HARM) })),
      }
    : each;

const bestGainIn = ({ candidates }: BlurCase): number => Math.max(0, ...candidates.map(({ gain }) => gain));

function verdictChoiceOf(each: BlurCase): Option[] {
  const { any, perDecibel, ruin } = HARM_COST;
  const costOf = (gain: number): number =>
    bestGainIn(each) -
    Math.max(0, gain) +
    any * clamp(-gain / HARM, 0, 1) +
    perDecibel * clamp(-gain, 0, ruin);
  return choiceOf(
    each.candidates.map(({ features }) => ({ ...each.sharpness, ...features })),
    [0, ...each.candidates.map(({ gain }) => gain)].map(costOf),
  );
}

function fitBlur(cases: readonly BlurCase[]): Record<'search' | 'verdict', Perceptron> {
  const search = fitWithFolds(
    cases.map((each) => choiceOf([each.sharpness], [Math.min(3, bestGainIn(each)), WORTH_A_SEARCH])),
    { ...LINEAR, slopesOf: choosing(8) },
  );
  const tried = cases.filter(({ candidates }) => candidates.length > 0);
  const verdict = fitWithFolds(tried.map(verdictChoiceOf), {
    ...LINEAR,
    units: 6,
    decay: 0.03,
    slopesOf: byStakes,
  });
  const gainIn = (each: BlurCase): number =>
    (search.taken[cases.indexOf(each)] && each.candidates[verdict.taken[tried.indexOf(each)] - 1]?.gain) || 0;
  console.table(
    [...new Set(cases.map(({ kind }) => kind))].map((kind) => {
      const own = cases.filter((each) => each.kind === kind);
      return {
        kind,
        pictures: own.length,
        searched: own.filter((each) => search.taken[cases.indexOf(each)]).length,
        gain: Number(mean(own.map(gainIn)).toFixed(2)),
        best: Number(mean(own.map(bestGainIn)).toFixed(2)),
        harmed: own.filter((each) => gainIn(each) < -HARM).length,
      };
    }),
  );
  return { search: search.model, verdict: verdict.model };
}

interface FitFlags {
  readonly transfers: number;
  readonly count: number;
  readonly first: number;
  readonly cases: string;
  readonly output: string;
}

async function run(folder: string, flags: FitFlags): Promise<void> {
  for (const name of ['transfers', 'count'] as const) check(`--${name}`, flags[name], wholeNumber(FOLDS));
  check('--first', flags.first, wholeNumber(0));
  const pictures = lazily(() => readCorpus(folder, 'training', 192));
  const transfers = await storedCases(
    join(flags.cases, 'transfers.jsonl'),
    range(flags.transfers),
    async (seed) => drawTransferCase(await pictures(), seed),
  );
  const models = fitTransfer(transfers.filter(({ judged }) => judged));
  const seeds = range(flags.count).map((i) => flags.first + i);
  const casesIn = (file: string, isSmall: boolean): Promise<BlurCase[]> =>
    storedCases(join(flags.cases, file), seeds, async (seed) =>
      drawBlurCase(await pictures(), seed, isSmall, models),
    );
  const cases = [...(await casesIn('blurs.jsonl', false)), ...(await casesIn('small-blurs.jsonl', true))];
  writeFileSync(flags.output, JSON.stringify({ ...models, ...fitBlur(cases.map(withoutFalseGains)) }));
  console.log(`Wrote ${flags.output}`);
}

const command = new Command('npm run fit:blur --')
  .description(
    'Fits the decisions on blur on simulated pictures. The same command goes on from its stored cases.',
  )
  .argument('<folder>', 'clean pictures')
  .option('--transfers <number>', 'how many pictures to simulate for the choice of the transfer', Number, 600)
  .option(
    '--count <number>',
    'how many large and how many small ones for the search and the verdict',
    Number,
    425,
  )
  .option(
    '--first <number>',
    'the seed of the first of those, so that several runs can share the work',
    Number,
    0,
  )
  .option(
    '--cases <folder>',
    'where to keep the cases; remove it when the judge or the search has changed',
    'blur.checkpoint',
  )
  .option('--output <file>', 'where to write the models', 'src/models/priors/blur.json')
  .action(run);
await command.parseAsync().catch((error) => command.error(error.message));
