// Fits the decisions on scratches, combing, moiré, fringes and fading: see docs/training.md.
import { join } from 'node:path';
import type { Features } from '../../src/analysis/decision/features.js';
import type { Perceptron } from '../../src/models/perceptron.js';
import { clamp, range, rootMeanSquare } from '../../src/util/numbers.js';
import { runFit } from './command.js';
import { averaged, byStakes, estimating, FOLDS, fitChoices, fitWithFolds } from './fit.js';
import { storedCases } from './store.js';
import {
  drawFadingCase,
  drawMarksCase,
  type FadingCase,
  type MarksCase,
  thumbnailsOf,
} from './surface-cases.js';

/**
 * What a false alarm costs, against 1 for missing plain damage. It is high where a picture is changed unasked, and
 * highest for fading, since far more pictures are hazy than faded.
 */
const FALSE_ALARM = { scratches: 1, moire: 1, interlace: 12, fade: 60, fringes: 5 };
/** Moving a channel costs it some sharpness, which is worth this many pixels of a fringe. */
const LEAST_FRINGE = 0.25;
/** Fading is plain if its levels have moved by the second of these, in the model's unit, and is none under the first. */
const FADING = [0.1, 0.6];

interface Example {
  readonly features: Features;
  /** What saying yes gains. It is negative where that is wrong. */
  readonly worth: number;
}

function fitYesOrNo(name: string, examples: readonly Example[], units: number = 0): Perceptron {
  const choices = examples.map(({ features, worth }) => [
    { output: 0, cost: Math.max(0, worth) },
    { features, output: 0, cost: Math.max(0, -worth) },
  ]);
  const { model, taken } = fitWithFolds(choices, { units, outputs: 1, decay: 0.002, slopesOf: byStakes });
  const tally = (isAmong: (worth: number) => boolean): string => {
    const among = taken.filter((_, i) => isAmong(examples[i].worth));
    return `${among.filter(Boolean).length} of ${among.length}`;
  };
  console.log(
    `${name}: says yes to ${tally((worth) => worth > 0.5)} plain cases, and to ${tally((worth) => worth < 0)} wrong ones`,
  );
  return model;
}

function fitMarks(cases: readonly MarksCase[]): Record<string, Perceptron> {
  const fitOn = (name: 'scratches' | 'interlace' | 'moire', own: MarksCase['kind']): Perceptron =>
    fitYesOrNo(
      name,
      cases.flatMap(({ kind, evidence, plainness }) =>
        evidence ? { features: evidence[name], worth: kind === own ? plainness : -FALSE_ALARM[name] } : [],
      ),
    );
  const fringed = cases.flatMap(({ fringes }) => {
    const worth = 2 * ((fringes?.gain ?? 0) - LEAST_FRINGE);
    return fringes
      ? { features: fringes.features, worth: clamp(worth < 0 ? 4 * worth : worth, -FALSE_ALARM.fringes, 1) }
      : [];
  });
  return {
    scratches: fitOn('scratches', 'scratched'),
    interlace: fitOn('interlace', 'combed'),
    moire: fitOn('moire', 'moire'),
    fringes: fitYesOrNo('fringes', fringed),
  };
}

function fitFading(cases: readonly FadingCase[]): Record<string, Perceptron> {
  const worthOf = ({ moves }: FadingCase): number => {
    const size = (rootMeanSquare(moves) - FADING[0]) / (FADING[1] - FADING[0]);
    return size < 0 ? -FALSE_ALARM.fade : Math.min(1, size);
  };
  // Whoever asks for fading to be undone wants a well-made print. A model that had to allow for fog would stop halfway.
  const choices = cases
    .filter(({ isWellMade }) => isWellMade)
    .map(({ features, moves }) => moves.map((cost, output) => ({ features, output, cost })));
  const design = { units: 8, outputs: cases[0].moves.length, decay: 0.002, slopesOf: estimating };
  return {
    fade: fitYesOrNo(
      'fade',
      cases.map((each) => ({ features: each.features, worth: worthOf(each) })),
      6,
    ),
    oneDye: fitYesOrNo(
      'one dye',
      cases.map(({ features, isOneDye }) => ({ features, worth: isOneDye ? 1 : -1 })),
      4,
    ),
    moves: averaged(range(3).map((seed) => fitChoices(choices, design, seed + 1))),
  };
}

await runFit({
  name: 'surface',
  subject: 'the decisions on marks, fringes and fading',
  dependsOn: 'the finder of marks',
  numbers: {
    count: { help: 'how many pictures to simulate for marks and fringes', usual: 1500, least: FOLDS },
    prints: { help: 'how many to simulate for fading', usual: 5000, least: FOLDS },
  },
  async modelsFor(pictures, { count, prints }, folder) {
    const marks = await storedCases(join(folder, 'marks.jsonl'), range(count), async (seed) =>
      drawMarksCase(await pictures(), seed),
    );
    const thumbnails = thumbnailsOf(await pictures());
    return {
      ...fitMarks(marks),
      ...fitFading(range(prints).flatMap((seed) => drawFadingCase(thumbnails, seed) ?? [])),
    };
  },
});
