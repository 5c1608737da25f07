import sharp from 'sharp';
import { withChannels } from '../src/image/channels.js';
import * as own from '../src/index.js';
import { median, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { maskOf } from '../testbed/pictures.js';
import { importBuild, type Library, OTHER_BUILD } from './builds.js';
import { enlargedCat, grainyPhotograph, megapixelsOf } from './data.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

type Call = (library: Library) => Promise<{ report: own.Report }>;
type Case = [name: string, rounds: number, ours: Call, theirs?: Call];

const backend = 'cpu';
/** A straight streak from one corner to the other. */
const STREAK = {
  width: 13,
  height: 9,
  kernel: range(13 * 9).map((i) => Number(Math.round(8 - (2 * (i % 13)) / 3) === Math.floor(i / 13))),
};

async function casesFor(flags: Flags): Promise<Case[]> {
  const width = scaled(flags, 4000);
  const height = scaled(flags, 3000);
  const noisy = await grainyPhotograph(width, height);
  const scene = await enlargedCat(width, height);
  const shaken = await sharp(scene.data, { raw: { width, height, channels: 3 } })
    .convolve(STREAK)
    .raw()
    .toBuffer();
  const blurred = { ...noisy, data: noisy.data.map((level, i) => shaken[i] + (level - scene.data[i]) / 4) };
  const psf = { ...STREAK, data: STREAK.kernel };
  // Inpainting takes too long in the first release at full size.
  const holed = await enlargedCat(scaled(flags, 800), scaled(flags, 600));
  const random = new Random(1);
  const mask = maskOf(holed, () => random.chance(0.8));
  const size = `${megapixelsOf(noisy)} MP`;
  // The first release has no `transfer`, so the other build is never given one.
  const deblurring = (name: string, transfer: 'linear' | 'srgb'): Case => [
    name,
    1,
    ({ deblur }) => deblur(blurred, { psf, transfer, backend }),
    ({ deblur }) => deblur(blurred, { psf, backend }),
  ];
  return [
    [`\`denoise\`, ${size} of colour`, 3, ({ denoise }) => denoise(noisy, { backend })],
    [`\`denoise\`, ${size} of grey`, 3, ({ denoise }) => denoise(withChannels(noisy, [1]), { backend })],
    deblurring(`\`deblur\`, ${size} of colour, stored values`, 'linear'),
    deblurring("`deblur`, the same with the camera's model", 'srgb'),
    [
      `\`inpaint\`, 80% of ${holed.width}x${holed.height}, colour`,
      1,
      ({ inpaint }) => inpaint(holed, { mask, backend }),
    ],
    ['`inpaint`, the same in grey', 3, ({ inpaint }) => inpaint(withChannels(holed, [1]), { mask, backend })],
  ];
}

async function times(flags: Flags & { other?: string }): Promise<Result> {
  const other = await importBuild(flags.other);
  const rows = [['seconds', 'other build', 'this build', 'times quicker']];
  for (const [name, rounds, ours, theirs = ours] of await casesFor(flags)) {
    const otherTimes: number[] = [];
    const ownTimes: number[] = [];
    // The builds take turns, so that a change in the machine's speed falls on both.
    for (const _ of range(rounds)) {
      otherTimes.push((await theirs(other)).report.milliseconds / 1000);
      ownTimes.push((await ours(own)).report.milliseconds / 1000);
    }
    const before = median(otherTimes);
    const now = median(ownTimes);
    rows.push([name, before.toFixed(1), now.toFixed(1), (before / now).toFixed(2)]);
  }
  return { rows };
}

export const againstBenchmark: Benchmark<{ other?: string }> = {
  summary: 'the default tasks beside another build',
  options: [OTHER_BUILD],
  parts: { times: { run: times } },
};
