// Fits the decisions on blur: see docs/training.md.

import { join } from 'node:path';
import type { TransferModels } from '../../src/analysis/blur/transfer.js';
import type { Features } from '../../src/analysis/decision/features.js';
import type { Perceptron } from '../../src/models/perceptron.js';
import { clamp, mean, range } from '../../src/util/numbers.js';
import { isMeant } from '../simulator/blurred-pictures.js';
import { type BlurCase, drawBlurCase, drawTransferCase, type TransferCase } from './blur-cases.js';
import { FIRST_SEED, runFit } from './command.js';
import { averaged, byStakes, choosing, FOLDS, fitWithFolds, type Option } from './fit.js';
import { HARM } from './outcomes.js';
import { storedCases } from './store.js';

const LINEAR = { units: 0, outputs: 1, decay: 0.004, slopesOf: choosing(1) };
/** Deblurring in light takes half as long again, which is worth this many dB. */
const COST_OF_LIGHT = 0.1;
/** A search is worth its time if it gains this many dB. */
const WORTH_A_SEARCH = 0.15;
/** Harm costs as much as missing this gain in dB, and each dB that is lost adds to that, up to a loss that is as bad as any. */
const HARM_COST = { any: 4, perDecibel: 0.5, ruin: 4 };
/** Far more pictures are meant to be soft than the cases have, so harm to one counts this many times. */
const MEANT_WEIGHT = 2;

/** A choice between nothing, which comes first, and options that each have features. */
const choiceOf = (features: readonly Features[], costs: readonly number[]): Option[] =>
  costs.map((cost, i) => ({ features: features[i - 1], output: 0, cost }));

const zeroed = (features: Features): Features =>
  Object.fromEntries(Object.keys(features).map((name) => [name, 0]));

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
  const solvedTransfer = fitOn('by both', ({ read, solved }) => ({ ...read, ...solved }));
  return {
    transfer: fitOn('by the reader', ({ read }) => read),
    solvedTransfer,
    // The reader can be sure and wrong on a kind of picture that it has never seen. Under an exact PSF the solve seldom
    // is, so there it also gets a say alone.
    givenTransfer: averaged([
      solvedTransfer,
      fitOn('by the quick solve', ({ read, solved }) => ({ ...zeroed(read), ...solved })),
    ]),
  };
}

const bestGainIn = ({ candidates }: BlurCase): number => Math.max(0, ...candidates.map(({ gain }) => gain));

function verdictChoiceOf(each: BlurCase): Option[] {
  const { any, perDecibel, ruin } = HARM_COST;
  const weight = isMeant(each.kind) ? MEANT_WEIGHT : 1;
  const costOf = (gain: number): number =>
    bestGainIn(each) -
    Math.max(0, gain) +
    weight * (any * clamp(-gain / HARM, 0, 1) + perDecibel * clamp(-gain, 0, ruin));
  return choiceOf(
    each.candidates.map(({ features }) => features),
    [0, ...each.candidates.map(({ gain }) => gain)].map(costOf),
  );
}

function fitBlur(cases: readonly BlurCase[]): Record<'search' | 'verdict', Perceptron> {
  const search = fitWithFolds(
    cases.map((each) => choiceOf([each.read], [Math.min(3, bestGainIn(each)), WORTH_A_SEARCH])),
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

await runFit({
  name: 'blur',
  subject: 'the decisions on blur',
  dependsOn: 'a network or the search',
  numbers: {
    transfers: {
      help: 'how many pictures to simulate for the choice of the transfer',
      usual: 1000,
      least: FOLDS,
    },
    count: {
      help: 'how many large and how many small ones for the search and the verdict',
      usual: 3000,
      least: FOLDS,
    },
    first: FIRST_SEED,
  },
  async modelsFor(pictures, { transfers, count, first }, folder) {
    const models = fitTransfer(
      await storedCases(join(folder, 'transfers.jsonl'), range(transfers), async (seed) =>
        drawTransferCase(await pictures(), seed),
      ),
    );
    const casesIn = (file: string, isSmall: boolean): Promise<BlurCase[]> =>
      storedCases(
        join(folder, file),
        range(count).map((i) => first + i),
        async (seed) => drawBlurCase(await pictures(), seed, isSmall, models),
      );
    return {
      ...models,
      ...fitBlur([...(await casesIn('blurs.jsonl', false)), ...(await casesIn('small-blurs.jsonl', true))]),
    };
  },
});
