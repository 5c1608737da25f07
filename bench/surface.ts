// Scratches, fading, combing, fringes and moiré: what mending gains, and what is said of pictures that have none.
import { type Picture, psnr, type RestoreOptions, restore, type Step } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { mean } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { blurred, crop } from '../testbed/pictures.js';
import { combed, faded, fringed, offScreen, scratched } from '../testbed/surfaces.js';
import { readSet } from './data.js';
import { type Cell, montage } from './montage.js';
import type { Benchmark, Flags, Result } from './runner/benchmark.js';

/** The other kinds of damage are switched off, so that each figure is that of one remedy. */
const ALONE = { backend: 'cpu', blur: false, noise: false, jpeg: false } as const;

interface Case {
  readonly label: string;
  readonly kind: Step['kind'];
  damaged(picture: Picture, random: Random): Picture | Promise<Picture>;
}

const CASES: readonly Case[] = [
  { label: 'light marks', kind: 'scratches', damaged: (picture, random) => scratched(picture, 0.95, random) },
  { label: 'dark marks', kind: 'scratches', damaged: (picture, random) => scratched(picture, 0.06, random) },
  { label: 'faded to red', kind: 'fade', damaged: (picture) => faded(picture, [0.5, 0.8, 0.7]) },
  { label: 'faded to blue', kind: 'fade', damaged: (picture) => faded(picture, [0.8, 0.7, 0.45]) },
  { label: 'combing', kind: 'interlace', damaged: (picture) => combed(picture, 6) },
  { label: 'fringes of 2 pixels', kind: 'fringes', damaged: (picture) => fringed(picture, 2) },
  { label: 'moiré', kind: 'moire', damaged: (picture) => offScreen(picture, 2.1) },
];

const restored = (picture: Picture, options: RestoreOptions = {}) =>
  restore(picture, { ...ALONE, ...options });

async function gains({ data }: Flags): Promise<Result> {
  const pictures = (await readSet(data, 'eval/cbsd68')).filter((_, i) => i % 6 === 0);
  const rows = [['', 'named', 'as it came', 'the best Gaussian blur', 'Limpid', 'its least gain']];
  for (const { label, kind, damaged } of CASES) {
    const scores: number[][] = [];
    let named = 0;
    for (const [seed, truth] of pictures.entries()) {
      const input = await damaged(truth, new Random(seed));
      const unasked = await restored(input);
      const isNamed = unasked.report.steps.some((step) => step.kind === kind);
      const isMeant = kind !== 'interlace' && kind !== 'fringes';
      const { image } = isMeant ? await restored(input, { [kind]: true }) : unasked;
      const smoothed = Math.max(...[0.5, 1, 1.6].map((sigma) => psnr(truth, blurred(input, sigma))));
      scores.push([psnr(truth, input), smoothed, psnr(truth, image)]);
      named += Number(isNamed);
    }
    const means = [0, 1, 2].map((i) => mean(scores.map((own) => own[i])));
    const least = Math.min(...scores.map(([before, , after]) => after - before));
    rows.push([label, `${named} of ${pictures.length}`, ...[...means, least].map((dB) => dB.toFixed(2))]);
  }
  return { rows };
}

async function clean({ data }: Flags): Promise<Result> {
  const pictures = await readSet(data, 'eval/cbsd68');
  const kinds = [...new Set(CASES.map(({ kind }) => kind))];
  const named: Step['kind'][] = [];
  const scores: number[] = [];
  for (const picture of pictures) {
    named.push(...(await restored(picture)).report.steps.map(({ kind }) => kind));
    scores.push(psnr(picture, (await restored(picture, { scratches: true })).image));
  }
  const meanError = mean(scores.map((dB) => 10 ** (-dB / 10)));
  return {
    rows: [
      [`of ${pictures.length} clean pictures`, ''],
      ...kinds.map((kind) => [`said to need \`${kind}\``, named.filter((own) => own === kind).length]),
      ['unchanged by `scratches: true`', scores.filter((dB) => dB === Number.POSITIVE_INFINITY).length],
      ['under 38 dB from themselves with it', scores.filter((dB) => dB < 38).length],
      ['dB of the mean square error with it', (-10 * Math.log10(meanError)).toFixed(1)],
      ['dB of the worst', Math.min(...scores).toFixed(1)],
    ],
  };
}

/** The manual's picture: a scratched and faded print. */
async function figure(): Promise<Result> {
  const truth = await readImage('images/cat.png');
  const print = await scratched(faded(truth, [0.55, 0.75, 0.65]), 0.92, new Random(2));
  const { image } = await restore(print, { backend: 'cpu', scratches: true, fade: true });
  const cells = Object.entries({ 'the print': print, '--scratches --fade': image, 'when it was new': truth });
  const row = cells.map(([label, picture]): Cell => [label, crop(picture, 60, 0, 320, 300)]);
  return { images: { 'prints.jpg': await montage([row]) } };
}

export const surfaceBenchmark: Benchmark = {
  summary: 'scratches, fading, combing, fringes and moiré',
  parts: {
    gains: { page: 'performance.md', run: gains },
    clean: { page: 'performance.md', run: clean },
    figure: { run: figure },
  },
};
