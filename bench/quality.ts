// The usual protocol for Gaussian denoising: seeded noise that is neither rounded nor clipped.
import { Option } from 'commander';
import { withNoise } from '../src/image/synthetic.js';
import { denoise, type Picture } from '../src/index.js';
import { meanMilliseconds, meanScore, methodNamed, readSet } from './data.js';
import { isInstalled, needs } from './rivals/installed.js';
import { callPython, type Timed } from './rivals/python.js';
import { type Benchmark, type Flags, positiveNumber, type Result } from './runner/benchmark.js';
import { plainTable } from './runner/run.js';

interface QualityFlags extends Flags {
  readonly set?: string;
  readonly sigma?: readonly number[];
  readonly model?: readonly string[];
  readonly giveSigma?: boolean;
}

/** Gives the results of each of the settings that a method may choose from. */
type Method = (noisy: readonly Picture<Float32Array>[], sigma: number) => Promise<Timed[][]>;

const SIGMAS = [15, 25, 50];
const COLUMNS = [...SIGMAS.map((sigma) => ({ set: 'bsd68', sigma })), { set: 'cbsd68', sigma: 25 }];

/** The papers' own figures, in the order of `COLUMNS`. */
const PUBLISHED = {
  'BM3D and CBM3D': ['31.07', '28.57', '25.62', '30.71'],
  "Chen and others' 48 filters": ['31.18', '28.66', '25.70'],
  'TNRD 7x7': ['31.42', '28.92', '25.97'],
  DnCNN: ['31.73', '29.23', '26.23', '31.24'],
};

function limpid(model: string, givesSigma?: boolean): [label: string, method: Method] {
  const label = `\`${model}\`${model === 'balanced' ? ', the default' : ''}${givesSigma ? ', told sigma' : ''}`;
  const method: Method = async (noisy, sigma) => {
    const options = { ...methodNamed(model), backend: 'cpu', sigma: givesSigma ? sigma : undefined } as const;
    const results: Timed[] = [];
    for (const picture of noisy) {
      const { image, report } = await denoise(picture, options);
      results.push({ data: image.data, seconds: report.milliseconds / 1000 });
    }
    return [results];
  };
  return [label, method];
}

const python =
  (name: string, settingsAt: (level: number) => object[]): Method =>
  async (noisy, sigma) => {
    const calls = noisy.map((picture) => [picture]);
    return settingsAt(sigma / 255).map((settings) => callPython(name, calls, settings));
  };

const RIVALS = {
  "scikit-image's TV, best of three": python('tv', (level) =>
    [0.6, 0.7, 0.8].map((share) => ({ weight: share * level })),
  ),
  "scikit-image's NL-means, best of two": python('nl_means', (sigma) =>
    [0.6, 0.8].map((share) => ({ sigma, share })),
  ),
};

function methodsFor({ model, giveSigma }: QualityFlags): [label: string, method: Method][] {
  if (model) return model.map((name) => limpid(name, giveSigma));
  return [
    ...['fast', 'balanced', 'best', 'huber', 'tv'].map((name) => limpid(name, giveSigma)),
    limpid('mrf', true),
    ...(isInstalled('scikit-image') ? Object.entries(RIVALS) : []),
  ];
}

async function gaussian(flags: QualityFlags): Promise<Result> {
  const columns =
    flags.set || flags.sigma
      ? (flags.sigma ?? SIGMAS).map((sigma) => ({ set: flags.set ?? 'bsd68', sigma }))
      : COLUMNS;
  const sets = await Promise.all(columns.map(({ set }) => readSet(flags.data, `eval/${set}`)));
  const headings = columns.map(({ set, sigma }) => `${set.toUpperCase()}, sigma ${sigma}`);
  const rows = [['', ...headings]];
  const times = [['ms a picture', ...headings]];
  for (const [label, method] of methodsFor(flags)) {
    const scores = [label];
    const milliseconds = [label];
    for (const [column, { sigma }] of columns.entries()) {
      const clean = sets[column];
      const tries = await method(
        clean.map((picture, i) => withNoise(picture, sigma, i)),
        sigma,
      );
      const decibels = tries.map((results) => meanScore(clean, results));
      const best = decibels.indexOf(Math.max(...decibels));
      scores.push(decibels[best].toFixed(2));
      milliseconds.push(meanMilliseconds(tries[best]).toFixed(0));
    }
    rows.push(scores);
    times.push(milliseconds);
  }
  for (const [name, figures] of Object.entries(PUBLISHED)) {
    const cells = columns.map(
      ({ set, sigma }) =>
        figures[COLUMNS.findIndex((known) => known.set === set && known.sigma === sigma)] ?? '',
    );
    if (cells.some(Boolean)) rows.push([`published: ${name}`, ...cells]);
  }
  return { rows, notes: [`\n${plainTable(times)}`] };
}

export const qualityBenchmark: Benchmark<QualityFlags> = {
  summary: 'denoising of Gaussian noise, beside rivals and published figures',
  variations: [
    new Option('--set <name>', 'a folder of eval/, in place of bsd68 and cbsd68'),
    new Option('--sigma <levels>', 'the noise levels').argParser((text) =>
      text.split(',').map(positiveNumber),
    ),
    new Option('--model <names>', 'only these qualities or models').argParser((text) => text.split(',')),
    new Option('--give-sigma', 'tell Limpid the noise level'),
  ],
  parts: { gaussian: { page: 'performance.md', lacks: needs('scikit-image'), run: gaussian } },
};
