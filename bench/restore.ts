import { Option } from 'commander';
import { deblur, denoise, type Picture, psnr, restore } from '../src/index.js';
import { mean } from '../src/util/numbers.js';
import { shiftedScore } from '../testbed/scores.js';
import { readSet } from './data.js';
import { mixedShot } from './mixed.js';
import type { Benchmark, Flags, Result } from './runner/benchmark.js';

interface Outcome {
  readonly kinds: string;
  /** The PSNR of the damaged picture. */
  readonly before: number;
  readonly gain: number;
  /** The gain of `denoise` or of `deblur`, whichever is greater. */
  readonly bestSingle: number;
}

const backend = 'cpu';

async function restoreShot(scene: Picture, n: number, printsEach?: boolean): Promise<Outcome> {
  // Of each eight mixes the first has no damage, so it is left out.
  const { kinds, shot, truth } = await mixedShot(scene, 8 * Math.floor(n / 7) + 1 + (n % 7));
  const before = shiftedScore(truth, shot);
  const gainOf = ({ image }: { image: Picture }): number => shiftedScore(truth, image) - before;
  const restored = await restore(shot, { backend });
  const { blur, steps } = restored.report;
  // `deblur` would make the same estimate of the blur, so it is given this one to save the time.
  const singles = [
    await denoise(shot, { backend }),
    await deblur(shot, { backend, like: { model: 'unrolled', ...blur } }),
  ];
  const gain = gainOf(restored);
  if (printsEach) console.log(n, kinds, gain.toFixed(2), steps.map(({ found }) => found).join('; '));
  return { kinds, before, gain, bestSingle: Math.max(...singles.map(gainOf)) };
}

function rowOf(name: string, outcomes: readonly Outcome[]): string[] {
  const meanOf = (key: Exclude<keyof Outcome, 'kinds'>): number => mean(outcomes.map((each) => each[key]));
  const leastGain = Math.min(...outcomes.map(({ gain }) => gain));
  const decibels = [meanOf('before'), meanOf('gain'), meanOf('bestSingle'), leastGain];
  return [name, ...decibels.map((value) => value.toFixed(2))];
}

async function mixed({ data, each }: Flags & { each?: boolean }): Promise<Result> {
  const outcomes: Outcome[] = [];
  const cleanScores: number[] = [];
  for (const [n, scene] of (await readSet(data, 'eval/cbsd68')).entries()) {
    cleanScores.push(psnr(scene, (await restore(scene, { backend })).image));
    outcomes.push(await restoreShot(scene, n, each));
  }
  const mixes = [...new Set(outcomes.map(({ kinds }) => kinds))];
  const changed = cleanScores.filter(Number.isFinite);
  const least =
    changed.length > 0 ? `, at the least ${Math.min(...changed).toFixed(1)} dB from themselves` : '';
  return {
    rows: [
      ['damage', 'PSNR', 'gain', 'best single task', 'least gain'],
      ...mixes.map((mix) =>
        rowOf(
          mix,
          outcomes.filter(({ kinds }) => kinds === mix),
        ),
      ),
      rowOf('all', outcomes),
    ],
    notes: [`Of ${cleanScores.length} clean pictures ${changed.length} changed${least}.`],
  };
}

export const restoreBenchmark: Benchmark<{ each?: boolean }> = {
  summary: 'restore on mixed damage, beside each single task',
  options: [new Option('--each', "also print each picture's gain and findings")],
  parts: { mixed: { page: 'performance.md', run: mixed } },
};
