// The command `limpid restore`, as whole processes, beside that of another build.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Picture, psnr } from '../src/index.js';
import { readImage, writeImage } from '../src/node/index.js';
import { median, range } from '../src/util/numbers.js';
import { alignedScore } from '../testbed/aligned.js';
import { blurred, crop, toBytes } from '../testbed/pictures.js';
import { builtCommand, commandOf, OTHER_BUILD } from './builds.js';
import { collage, listSet, noisyBytes, readSet } from './data.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';
import { withScratchFolder } from './scratch.js';

interface AgainstFlags extends Flags {
  readonly other?: string;
}

interface Case {
  readonly label: string;
  /** A file, or a folder of them. */
  readonly input: string;
  score?(result: Picture): number;
}

const ROUNDS = 5;
const BATCH = 8;

async function casesIn(folder: string, { data }: Flags): Promise<Case[]> {
  const scenes = await readSet(data, 'eval/cbsd68');
  const stored = async (label: string, name: string, given: Picture, truth: Picture): Promise<Case> => {
    const input = join(folder, name);
    await writeImage(input, given, name.endsWith('.jpg') ? { quality: 90 } : {});
    return { label, input, score: (result) => psnr(truth, result) };
  };
  const large = collage(scenes, 4, 5);
  const [soft] = await readSet(data, 'eval/cbsd68', /^210088\.png$/);
  const icon = crop(scenes[3], 100, 100, 64, 64);
  const jpeg = await stored('a noisy JPEG of 3 MP', 'large.jpg', noisyBytes(large, 10), large);
  const batch = join(folder, 'batch');
  mkdirSync(batch);
  for (const i of range(BATCH)) copyFileSync(jpeg.input, join(batch, `${i}.jpg`));
  const [shaken] = listSet(data, 'eval/koehler', /^1_1\.png$/);
  const unshaken = await readImage(shaken.replace(/1\.png$/, 'truth.jpg'));
  return [
    jpeg,
    { label: `a folder of ${BATCH} of those`, input: batch },
    { label: 'a shaken 800x800', input: shaken, score: (result) => alignedScore(unshaken, result) },
    await stored('a 481x321 that is meant to be soft', 'soft.png', soft, soft),
    await stored('one that is slightly blurred', 'slight.png', toBytes(blurred(scenes[3], 0.7)), scenes[3]),
    await stored('a noisy 64x64', 'icon.png', noisyBytes(icon, 15), icon),
  ];
}

function secondsOf(command: string, input: string, output: string): number {
  const started = performance.now();
  execFileSync(process.execPath, [command, 'restore', input, '-o', output, '--force'], { stdio: 'ignore' });
  return (performance.now() - started) / 1000;
}

async function processes(flags: AgainstFlags, folder: string): Promise<Result> {
  const commands = [commandOf(flags.other), builtCommand()];
  const rows = [['', 'other build, s', 'this build, s', 'times sooner', 'other PSNR', 'this PSNR']];
  for (const { label, input, score } of await casesIn(folder, flags)) {
    const name = score ? `out${input.slice(-4)}` : 'out/';
    const outputs = commands.map((_, build) => join(folder, `${build}-${name}`));
    // The builds take turns, so that a change in the machine's speed falls on both.
    const rounds = range(score ? scaled(flags, ROUNDS, 1) : 1).map(() =>
      commands.map((command, build) => secondsOf(command, input, outputs[build])),
    );
    const [before, now] = commands.map((_, build) => median(rounds.map((round) => round[build])));
    const scores = await Promise.all(
      outputs.map(async (path) => score?.(await readImage(path)).toFixed(2) ?? ''),
    );
    rows.push([label, ...[before, now, before / now].map((figure) => figure.toFixed(2)), ...scores]);
  }
  return { rows };
}

export const againstBenchmark: Benchmark<AgainstFlags> = {
  summary: 'restore from file to file, as whole processes, beside another build',
  options: [OTHER_BUILD],
  parts: { processes: { run: (flags) => withScratchFolder((folder) => processes(flags, folder)) } },
};
