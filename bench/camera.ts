import { basename, dirname, join } from 'node:path';
import { withChannels } from '../src/image/channels.js';
import { deblur, estimatePsf, type Picture, psnr } from '../src/index.js';
import { readImage, readPsf } from '../src/node/index.js';
import { resolvePsf } from '../src/psf/psf.js';
import { mean } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { shiftedScore } from '../testbed/scores.js';
import { shake, shoot } from '../testbed/shots.js';
import { enlargedCat, listSet, readSet } from './data.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

const backend = 'cpu';

/**
 * The kinds of blur, by how their files' names start. The rival's PSNR was measured apart from this benchmark:
 * it is total variation under the same camera's model, by 150 steps of L-BFGS.
 */
const GROUPS = [
  { prefix: 'shake', label: 'shake', rival: '33.20' },
  { prefix: 'night', label: 'night, with clipped lamps', rival: '30.23' },
  { prefix: 'soft', label: 'softness', rival: '29.12' },
  { prefix: 'defocus', label: 'defocus', rival: '28.96' },
  { prefix: '', label: 'all', rival: '30.38' },
];

interface Scores {
  readonly blurred: number;
  readonly withPsf: number;
  readonly blind: number;
  readonly blindGain: number;
}

async function scoreShot(
  paths: { shot: string; truth: string; psf: string },
  score: (truth: Picture, found: Picture) => number,
): Promise<Scores> {
  const shot = await readImage(paths.shot);
  const truth = await readImage(paths.truth);
  const withPsf = await deblur(shot, { psf: await readPsf(paths.psf), backend });
  const blind = shiftedScore(truth, (await deblur(shot, { backend })).image);
  return {
    blurred: score(truth, shot),
    withPsf: score(truth, withPsf.image),
    blind,
    blindGain: blind - shiftedScore(truth, shot),
  };
}

function rowOf(label: string, rival: string, scores: readonly Scores[]): string[] {
  const meanOf = (key: keyof Scores): string => mean(scores.map((each) => each[key])).toFixed(2);
  const leastGain = Math.min(...scores.map(({ blindGain }) => blindGain));
  return [label, meanOf('blurred'), meanOf('withPsf'), rival, meanOf('blind'), leastGain.toFixed(2)];
}

async function quality({ data }: Flags): Promise<Result> {
  const kinds = GROUPS.map(({ prefix }) => prefix).filter(Boolean);
  const simulatedShots = kinds.flatMap((kind) =>
    listSet(data, 'eval/camera-blur', new RegExp(`^${kind}\\d+\\.(png|jpg)$`)),
  );
  const realShots = listSet(data, 'eval/levin', /_blurred/);
  const simulated: (Scores & { name: string })[] = [];
  for (const shot of simulatedShots) {
    const stem = shot.replace(/\.\w+$/, '');
    const scores = await scoreShot({ shot, truth: `${stem}_truth.png`, psf: `${stem}_psf.txt` }, psnr);
    simulated.push({ ...scores, name: basename(shot) });
  }
  const real: Scores[] = [];
  for (const shot of realShots) {
    const name = basename(shot);
    const truth = join(dirname(shot), name.replace('blurred', 'sharp'));
    const psf = join(dirname(shot), `psf${name.slice(8, 10)}.txt`);
    real.push(await scoreShot({ shot, truth, psf }, shiftedScore));
  }
  return {
    rows: [
      ['', 'blurred', 'PSF given', 'the rival', 'nothing given', 'its least gain'],
      ...GROUPS.map(({ prefix, label, rival }) =>
        rowOf(
          label,
          rival,
          simulated.filter(({ name }) => name.startsWith(prefix)),
        ),
      ),
      rowOf("Levin and others' real shakes", '', real),
    ],
  };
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
    transfer: { page: 'performance.md', run: transfer },
    sharp: { run: sharp },
    time: { run: time },
  },
};
