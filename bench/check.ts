import { Option } from 'commander';
import { gainOfUndoing, HARM, ONE_CORE } from '../scripts/decision/outcomes.js';
import { drawPicture, type PictureKind, trueGain } from '../scripts/simulator/pictures.js';
import { readCorpus } from '../scripts/train/corpus.js';
import { remediesFor } from '../src/analysis/decision/remedies.js';
import { gatherEvidence } from '../src/analysis/evidence.js';
import { toPlanar } from '../src/image/planes.js';
import { restore } from '../src/index.js';
import { fromProfile } from '../src/tasks/noise-profile.js';
import { mean, range, total } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { folderOf } from './data.js';
import { type Benchmark, type Flags, type Result, scaled, wholeNumber } from './runner/benchmark.js';

interface CheckFlags extends Flags {
  readonly each?: boolean;
  readonly seed: number;
}

interface Outcome {
  readonly kind: PictureKind;
  /** That of `restore` with no option. */
  readonly gain: number;
  /** Those of the remedy that was chosen and of the best one, both at the quality `fast`. */
  readonly chosen: number;
  readonly best: number;
}

const SIDE = 192;

const GROUPS: Record<string, readonly PictureKind[]> = {
  'clean or drawn': ['clean', 'grainy', 'lawn', 'shallow', 'drawn'],
  noise: [
    'white',
    'inset',
    'bayer',
    'processed',
    'snapshot',
    'pushed',
    'film',
    'counts',
    'dyes',
    'speckle',
    'render',
  ],
  'one JPEG': ['jpeg', 'noisyJpeg'],
  'a long history': ['forwarded', 'modern', 'enlarged'],
  blur: ['blurred'],
};

function rowOf(label: string, outcomes: readonly Outcome[]): (string | number)[] {
  const gains = outcomes.map(({ gain }) => gain);
  const best = total(outcomes.map((outcome) => outcome.best));
  const share = best > 0 ? `${((100 * total(outcomes.map(({ chosen }) => chosen))) / best).toFixed(1)}%` : '';
  return [
    label,
    gains.length,
    mean(gains).toFixed(2),
    Math.min(...gains).toFixed(2),
    gains.filter((gain) => gain < -HARM).length,
    share,
  ];
}

async function simulated(flags: CheckFlags): Promise<Result> {
  const pictures = await readCorpus(folderOf(flags.data, 'train'), 'validation', SIDE);
  const outcomes: Outcome[] = [];
  for (const index of range(scaled(flags, 1000))) {
    const drawn = await drawPicture(pictures, SIDE, true, new Random(-flags.seed - index));
    const { kind, picture, truth } = drawn;
    const { image, report } = await restore(picture, ONE_CORE);
    const gain = trueGain(truth, toPlanar(picture), toPlanar(image));
    // Blur has one candidate, and the remedies for noise and compression are not what such a picture needs.
    const remedies =
      kind === 'blurred' ? [] : Object.values(remediesFor(await gatherEvidence(picture, true, ONE_CORE)));
    const gains = [0];
    for (const damage of remedies) gains.push(await gainOfUndoing(drawn, damage, 'fast'));
    const chosen = kind === 'blurred' ? 0 : await gainOfUndoing(drawn, fromProfile(report.noise), 'fast');
    const outcome = { kind, gain, chosen, best: Math.max(chosen, ...gains) };
    if (flags.each)
      console.log(
        index,
        kind,
        ...[gain, chosen, outcome.best].map((each) => each.toFixed(2)),
        report.steps.map(({ found }) => found).join('; '),
      );
    outcomes.push(outcome);
  }
  const heading = [
    'simulated',
    'pictures',
    'gain',
    'least gain',
    `lose over ${HARM} dB`,
    "share of the best remedy's gain",
  ];
  const groups = Object.entries(GROUPS).map(([label, kinds]) =>
    rowOf(
      label,
      outcomes.filter(({ kind }) => kinds.includes(kind)),
    ),
  );
  return { rows: [heading, ...groups, rowOf('all', outcomes)] };
}

export const checkBenchmark: Benchmark<CheckFlags> = {
  summary: 'how often restore does harm, and how well it chooses, on simulated pictures from held-out scenes',
  options: [new Option('--each', "also print each picture's gains and findings")],
  variations: [new Option('--seed <n>', 'the seed of the first picture').argParser(wholeNumber).default(1)],
  parts: { simulated: { page: 'performance.md', run: simulated } },
};
