import { basename, dirname, join } from 'node:path';
import { withChannels } from '../src/image/channels.js';
import { deblur, estimatePsf, type Picture, psnr } from '../src/index.js';
import { readImage, readPsf } from '../src/node/index.js';
import { resolvePsf } from '../src/psf/psf.js';
import { mean } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { shiftedScore } from '../testbed/scores.js';
import { shake, shoot } from '../testbed/shots.js';
import { enlargedCat, listSet, readSet, score } from './data.js';
import { needs } from './rivals/installed.js';
import { callPython } from './rivals/python.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

const backend = 'cpu';

/** The kinds of blur, by how their files' names start. */
const GROUPS = [
  { prefix: 'shake', label: 'shake' },
  { prefix: 'night', label: 'night, with clipped lamps' },
  { prefix: 'soft', label: 'softness' },
  { prefix: 'defocus', label: 'defocus' },
  { prefix: '', label: 'all' },
];
/** The weight of total variation in the rival, for levels of 0 to 1. */
const RIVAL_WEIGHTS = { png: 6e-4, jpeg: 1.2e-3 };

interface Paths {
  readonly shot: string;
  readonly truth: string;
  readonly psf: string;
}

function simulatedShots({ data }: Flags): Paths[] {
  return listSet(data, 'eval/camera-blur', /^[a-z]+\d+\.(png|jpg)$/).map((shot) => {
    const stem = shot.replace(/\.\w+$/, '');
    return { shot, truth: `${stem}_truth.png`, psf: `${stem}_psf.txt` };
  });
}

/** For each group, its label and the results of its shots. */
function grouped<Each>(shots: readonly Paths[], results: readonly Each[]): [string, Each[]][] {
  return GROUPS.map(({ prefix, label }) => [
    label,
    results.filter((_, i) => basename(shots[i].shot).startsWith(prefix)),
  ]);
}

interface Scores {
  readonly blurred: number;
  readonly withPsf: number;
  readonly blind: number;
  readonly blindGain: number;
}

async function scoreShot(paths: Paths, scoreOf: (truth: Picture, found: Picture) => number): Promise<Scores> {
  const shot = await readImage(paths.shot);
  const truth = await readImage(paths.truth);
  const withPsf = await deblur(shot, { psf: await readPsf(paths.psf), backend });
  const blind = shiftedScore(truth, (await deblur(shot, { backend })).image);
  return {
    blurred: scoreOf(truth, shot),
    withPsf: scoreOf(truth, withPsf.image),
    blind,
    blindGain: blind - shiftedScore(truth, shot),
  };
}

function rowOf(label: string, scores: readonly Scores[]): string[] {
  const meanOf = (key: keyof Scores): string => mean(scores.map((each) => each[key])).toFixed(2);
  const leastGain = Math.min(...scores.map(({ blindGain }) => blindGain));
  return [label, meanOf('blurred'), meanOf('withPsf'), meanOf('blind'), leastGain.toFixed(2)];
}

async function quality(flags: Flags): Promise<Result> {
  const shots = simulatedShots(flags);
  const realShots = listSet(flags.data, 'eval/levin', /_blurred/);
  const simulated: Scores[] = [];
  for (const paths of shots) simulated.push(await scoreShot(paths, psnr));
  const real: Scores[] = [];
  for (const shot of realShots) {
    const name = basename(shot);
    const truth = join(dirname(shot), name.replace('blurred', 'sharp'));
    const psf = join(dirname(shot), `psf${name.slice(8, 10)}.txt`);
    real.push(await scoreShot({ shot, truth, psf }, shiftedScore));
  }
  return {
    rows: [
      ['', 'blurred', 'PSF given', 'nothing given', 'its least gain'],
      ...grouped(shots, simulated).map(([label, scores]) => rowOf(label, scores)),
      rowOf("Levin and others' real shakes", real),
    ],
  };
}

/** Total variation under the same camera's model, with the PSF given. */
async function rival(flags: Flags): Promise<Result> {
  const shots = simulatedShots(flags);
  const results: { decibels: number; seconds: number }[] = [];
  for (const paths of shots) {
    const shot = await readImage(paths.shot);
    const arrays = [
      { ...shot, data: Float32Array.from(shot.data, (level) => level / 255) },
      await readPsf(paths.psf),
    ];
    const weight = paths.shot.endsWith('.jpg') ? RIVAL_WEIGHTS.jpeg : RIVAL_WEIGHTS.png;
    const [result] = callPython('camera_deblur', [arrays], { weight });
    results.push({ decibels: score(await readImage(paths.truth), result), seconds: result.seconds });
  }
  const rows = grouped(shots, results).map(([label, own]) => [
    label,
    mean(own.map(({ decibels }) => decibels)).toFixed(2),
    mean(own.map(({ seconds }) => seconds)).toFixed(0),
  ]);
  return { rows: [['the rival, with the PSF given', 'PSNR', 'seconds a picture'], ...rows] };
}

/** Sharp pictures should come back unchanged. */
async function sharp({ data }: Flags): Promise<Result> {
  const scores: number[] = [];
  for (const picture of await readSet(data, 'eval/cbsd68'))
    scores.push(psnr(picture, (await deblur(picture, { backend })).image));
  const changed = scores.filter(Number.isFinite);
  return {
    rows: [
      ['sharp pictures', 'changed', 'their PSNR from themselves'],
      [`CBSD68, ${scores.length}`, changed.length, changed.map((value) => value.toFixed(1)).join(' ')],
    ],
  };
}

/** What it costs not to give the transfer with a PSF. */
async function transfer(flags: Flags): Promise<Result> {
  const scenes = (await readSet(flags.data, 'eval/cbsd68')).slice(0, scaled(flags, 12));
  const rows = [['blurred', 'taken rightly', 'mean loss of `auto`', 'its worst loss']];
  for (const isGrey of [true, false])
    for (const isStored of [false, true]) {
      const losses: number[] = [];
      for (const [n, scene] of scenes.entries()) {
        const random = new Random(n + 1);
        const psf = [shake(19, random), resolvePsf('disk:4'), resolvePsf('gaussian:1.6')][n % 3];
        const shooting = { psf, isStored, noise: isStored ? 3e-5 : 1e-4 };
        const { shot, truth } = await shoot(isGrey ? withChannels(scene, [1]) : scene, shooting, random);
        const right = isStored ? 'linear' : 'srgb';
        const { image, report } = await deblur(shot, { psf, backend });
        const told =
          report.transfer === right ? image : (await deblur(shot, { psf, transfer: right, backend })).image;
        losses.push(psnr(truth, told) - psnr(truth, image));
      }
      rows.push([
        `${isGrey ? 'grey' : 'colour'}, in ${isStored ? 'stored values' : 'light'}`,
        `${losses.filter((loss) => loss === 0).length} of ${losses.length}`,
        ...[mean(losses), Math.max(...losses)].map((loss) => loss.toFixed(2)),
      ]);
    }
  return { rows };
}

async function time(flags: Flags): Promise<Result> {
  const random = new Random(1);
  const psf = shake(25, random);
  const shotOf = async (width: number, height: number): Promise<Picture> => {
    const scene = await enlargedCat(scaled(flags, width, 128), scaled(flags, height, 128));
    return (await shoot(scene, { psf }, random)).shot;
  };
  const megapixel = await shotOf(1180, 890);
  // The first call loads the weights and compiles the kernels.
  await deblur(megapixel, { backend });
  const unit = (await deblur(megapixel, { psf, backend })).report.milliseconds;
  const rows = [['estimating a PSF', 'ms', 'deblurrings of 1 MP']];
  for (const shot of [megapixel, await shotOf(4000, 3000)]) {
    const started = performance.now();
    await estimatePsf(shot, { backend });
    const taken = performance.now() - started;
    rows.push([`${shot.width}x${shot.height}`, taken.toFixed(0), (taken / unit).toFixed(1)]);
  }
  return { rows };
}

export const cameraBenchmark: Benchmark = {
  summary: "deblurring of a camera's pictures, with the PSF and without",
  parts: {
    quality: { page: 'performance.md', run: quality },
    rival: { page: 'performance.md', lacks: needs('scikit-image'), run: rival },
    transfer: { page: 'performance.md', run: transfer },
    sharp: { run: sharp },
    time: { run: time },
  },
};
