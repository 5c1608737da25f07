import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Option } from 'commander';
import { total } from '../src/util/numbers.js';
import { COMPILERS, listingsOf, missingPackages } from '../testbed/gpu-code/compile.js';
import { CARD, estimatedSeconds } from '../testbed/gpu-code/estimate.js';
import { type MachineCode, readListing, shareOf } from '../testbed/gpu-code/listing.js';
import { DEFAULT_TASKS, type Dispatched, dispatchesOf, sourcesOf } from '../testbed/gpu-code/tasks.js';
import { grainyPhotograph } from './data.js';
import { type Benchmark, type Flags, type Result, scaled, UsageError } from './runner/benchmark.js';

interface Own {
  readonly listings?: string;
}

/** A pipeline's part in one task. `codes` and `seconds` have an entry for each compiler. */
interface Kernel {
  readonly task: string;
  readonly label: string;
  readonly dispatches: readonly Dispatched[];
  readonly codes: readonly MachineCode[];
  readonly seconds: readonly number[];
}

const RUNS: { task: keyof typeof DEFAULT_TASKS; width: number; height: number; feature?: GPUFeatureName }[] =
  [
    { task: 'denoise', width: 4000, height: 3000 },
    { task: 'denoise', width: 4000, height: 3000, feature: 'shader-f16' },
    { task: 'deblur', width: 4000, height: 3000 },
    { task: 'inpaint, scattered pixels', width: 1200, height: 900 },
    { task: 'inpaint, one hole', width: 1200, height: 900 },
  ];
/** How many of each task's kernels the manual lists. */
const LISTED = 3;

/** Each task's kernels, with the one that is estimated to take longest first. */
async function rankedKernels(flags: Flags & Own): Promise<Kernel[][]> {
  const missing = missingPackages();
  if (missing.length > 0)
    throw new UsageError(`This needs Debian's ${missing.join(', ')}; install them with apt-get`);
  const runs: { task: string; dispatches: Dispatched[] }[] = [];
  for (const { task, width, height, feature } of RUNS) {
    const picture = await grainyPhotograph(scaled(flags, width, 96), scaled(flags, height, 96));
    const dispatches = await dispatchesOf(
      (device) => DEFAULT_TASKS[task](picture, device),
      feature && [feature],
    );
    runs.push({ task: feature ? `${task}, ${feature}` : task, dispatches });
  }
  const sources = sourcesOf(runs.flatMap(({ dispatches }) => dispatches));
  const codes = COMPILERS.map((compiler) =>
    listingsOf(sources, compiler).map((listing, i) => {
      if (flags.listings) {
        mkdirSync(flags.listings, { recursive: true });
        writeFileSync(join(flags.listings, `${i} ${sources[i].label} ${compiler}.txt`), listing);
      }
      return readListing(listing);
    }),
  );
  return runs.map(({ task, dispatches: all }) =>
    sources
      .map((source, i) => {
        const dispatches = all.filter(
          (dispatch) =>
            dispatch.source.code === source.code && dispatch.source.entryPoint === source.entryPoint,
        );
        const own = codes.map((each) => each[i]);
        const seconds = own.map((code) =>
          total(dispatches.map((dispatch) => estimatedSeconds(dispatch, code))),
        );
        return { task, label: source.label, dispatches, codes: own, seconds };
      })
      .filter(({ dispatches }) => dispatches.length > 0)
      .sort((a, b) => total(b.seconds) - total(a.seconds)),
  );
}

let ranking: Promise<Kernel[][]> | undefined;

/** The parts share one compilation. */
function kernelsFor(flags: Flags & Own): Promise<Kernel[][]> {
  ranking ??= rankedKernels(flags);
  return ranking;
}

const milliseconds = (seconds: number): string => (1000 * seconds).toFixed(seconds < 0.01 ? 1 : 0);
const gigabytes = (dispatches: readonly Dispatched[]): string =>
  (total(dispatches.map(({ bytes }) => bytes)) / 1e9).toFixed(1);

async function tasks(flags: Flags & Own): Promise<Result> {
  const rows = (await kernelsFor(flags)).map((kernels) => {
    const dispatches = kernels.flatMap((kernel) => kernel.dispatches);
    return [
      kernels[0].task,
      kernels.length,
      kernels.filter(({ codes }) => codes.some(({ spills }) => spills > 0)).length,
      dispatches.length.toLocaleString('en'),
      gigabytes(dispatches),
      ...COMPILERS.map((_, i) => milliseconds(total(kernels.map(({ seconds }) => seconds[i])))),
    ];
  });
  const estimates = COMPILERS.map((compiler) => `estimated ms, ${compiler}`);
  return {
    title: `Estimates for a ${CARD.name}. Nothing was timed.`,
    rows: [['task', 'pipelines', 'that spill', 'dispatches', 'GB moved', ...estimates], ...rows],
  };
}

const FIGURES: Record<string, (code: MachineCode) => number | string> = {
  registers: ({ registers }) => registers,
  spills: ({ spills }) => spills,
  waves: ({ waves }) => waves,
  'multiply-adds': ({ loops, whole }) => (loops[0] ?? whole).multiplyAdds,
  packed: ({ loops, whole }) => (loops[0] ?? whole).packed,
  share: ({ loops, whole }) => `${Math.round(100 * shareOf(loops[0] ?? whole))}%`,
  scalar: ({ loops, whole }) => (loops[0] ?? whole).scalar,
  memory: ({ loops, whole }) => (loops[0] ?? whole).memory,
};

async function kernels(flags: Flags & Own, count?: number): Promise<Result> {
  const byCompiler = (values: readonly (number | string)[]): string => [...new Set(values)].join(' / ');
  const rows = (await kernelsFor(flags))
    .flatMap((ranked) => ranked.slice(0, count))
    .map(({ task, label, dispatches, codes, seconds }) => [
      task,
      `\`${label}\``,
      byCompiler(seconds.map(milliseconds)),
      gigabytes(dispatches),
      ...Object.values(FIGURES).map((figure) => byCompiler(codes.map(figure))),
    ]);
  return {
    title: `Where they differ, a cell has ${COMPILERS.join(' / ')}. Instructions are those of the hottest loop, if there is one.`,
    rows: [['task', 'kernel', 'estimated ms', 'GB', ...Object.keys(FIGURES)], ...rows],
  };
}

export const gpuCodeBenchmark: Benchmark<Own> = {
  summary: "the machine code of an AMD card for each default task's kernels, and an estimate of their times",
  options: [new Option('--listings <folder>', "where to save each pipeline's machine code")],
  parts: {
    tasks: { page: 'performance.md', run: tasks },
    kernels: { page: 'performance.md', run: (flags) => kernels(flags, LISTED) },
    'every-kernel': { isOptional: true, run: kernels },
  },
};
