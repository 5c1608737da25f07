// Fits the decisions on scratches, combing, moiré, fringes and fading: see docs/training.md.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { Features } from '../../src/analysis/decision/features.js';
import type { Perceptron } from '../../src/models/perceptron.js';
import { clamp, range, rootMeanSquare } from '../../src/util/numbers.js';
import { check, wholeNumber } from '../../src/util/rules.js';
import { readCorpus } from '../train/corpus.js';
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

interface FitFlags {
  readonly count: number;
  readonly prints: number;
  readonly cases: string;
  readonly output: string;
}

async function run(folder: string, flags: FitFlags): Promise<void> {
  for (const name of ['count', 'prints'] as const) check(`--${name}`, flags[name], wholeNumber(FOLDS));
  const pictures = await readCorpus(folder, 'training', 192);
  const marks = await storedCases(join(flags.cases, 'marks.jsonl'), range(flags.count), (seed) =>
    drawMarksCase(pictures, seed),
  );
  const thumbnails = thumbnailsOf(pictures);
  const prints = range(flags.prints).flatMap((seed) => drawFadingCase(thumbnails, seed) ?? []);
  writeFileSync(flags.output, JSON.stringify({ ...fitMarks(marks), ...fitFading(prints) }));
  console.log(`Wrote ${flags.output}`);
}

const command = new Command('npm run fit:surface --')
  .description(
    'Fits the decisions on marks, fringes and fading. The same command goes on from its stored cases.',
  )
  .argument('<folder>', 'clean pictures')
  .option('--count <number>', 'how many pictures to simulate for marks and fringes', Number, 1500)
  .option('--prints <number>', 'how many to simulate for fading', Number, 5000)
  .option(
    '--cases <folder>',
    'where to keep the cases; remove it when the finder of marks has changed',
    'surface.checkpoint',
  )
  .option('--output <file>', 'where to write the models', 'src/models/priors/surface.json')
  .action(run);
await command.parseAsync().catch((error) => command.error(error.message));
