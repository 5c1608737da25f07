import { type Command, Option } from 'commander';
import type { BackendName } from '../backends/backend.js';
import { BACKEND_RULES } from '../backends/open.js';
import { type Arithmetic, measureArithmetic } from '../tasks/bench/arithmetic.js';
import { ITERATING, measureThroughput, type Throughput, type Trial } from '../tasks/bench/throughput.js';
import { DENOISERS } from '../tasks/denoise/models.js';
import { between, oneOf, wholeNumber } from '../util/rules.js';
import { figure, table } from '../util/table.js';
import { adviceOnAdapters, findAdapterQuietly, SOFTWARE_NOTICE, withoutAdapter } from './adapter.js';
import { checkAdapter } from './bench-check.js';
import { describeTasks, timeTasks } from './bench-tasks.js';
import { addFlags, examples, listOf, TASK_HELP } from './flags.js';
import { adapterLabel } from './info.js';
import { printJson, say, withProgressBar } from './terminal.js';

interface Flags {
  backend?: BackendName[];
  model?: Trial['model'][];
  size?: number[];
  colour?: boolean;
  seconds?: number;
  threads?: number;
  json?: boolean;
  check?: boolean;
}

const BACKENDS: BackendName[] = ['cpu', 'webgpu', 'reference'];
const SLOW_SIDE = 256;
const MODELS = [...ITERATING];

function printTable(results: readonly Throughput[]): void {
  const rows = results.map(({ backend, adapter, threads, model, solver, size, ...rates }) => [
    backend,
    model,
    solver,
    `${size}x${size}`,
    figure(rates.iterationsPerSecond),
    figure(rates.megapixelIterationsPerSecond),
    adapter ? adapterLabel(adapter) : `${threads ?? 1} ${(threads ?? 1) > 1 ? 'threads' : 'thread'}`,
  ]);
  const heading = ['backend', 'model', 'solver', 'size', 'iterations/s', 'Mpixel-iterations/s', 'on'];
  table([heading, ...rows])
    .split('\n')
    .forEach(say);
  if (results.some(({ adapter }) => adapter?.software)) {
    say(SOFTWARE_NOTICE);
  }
}

function printArithmetic({ gradientGflops, peakGflops, share, fusedMultiplyAdd }: Arithmetic): void {
  const peak = `${peakGflops.toFixed(0)} GFLOP/s that ${fusedMultiplyAdd ? 'fused' : 'separate'} multiplies and adds peak at`;
  say(
    `The MRF gradient on cpu runs at ${gradientGflops.toFixed(0)} GFLOP/s: ${(100 * share).toFixed(0)}% of the ${peak}.`,
  );
}

async function run({
  backend,
  model: named,
  size = [256, 1024],
  colour,
  seconds = 0.5,
  threads,
  json,
}: Flags): Promise<void> {
  const model = named ?? MODELS;
  const adapter = backend && !backend.includes('webgpu') ? undefined : await findAdapterQuietly();
  if (backend && typeof adapter === 'string') throw withoutAdapter(adapter);
  const skipped = typeof adapter === 'string' ? [{ backend: 'webgpu', reason: adapter }] : [];
  const backends = backend ?? BACKENDS.filter((name) => name !== skipped[0]?.backend);
  const shared = { channels: colour ? 3 : 1, seconds, threads };
  const trials = backends.flatMap((backend) =>
    model.flatMap((model) => size.map((size) => ({ backend, model, size, ...shared }))),
  );
  const results: Throughput[] = [];
  await withProgressBar(async (show) => {
    for (const trial of trials) {
      // One iteration of a filter bank on a large picture takes these backends many seconds.
      const slow =
        trial.backend === 'reference' ||
        (trial.backend === 'webgpu' && typeof adapter === 'object' && adapter.software);
      if (!backend && slow && DENOISERS[trial.model].takes.includes('prior') && trial.size > SLOW_SIDE) {
        skipped.push({
          backend: `${trial.backend} ${trial.model} at ${trial.size}`,
          reason: 'it is slow; name the backend to time it',
        });
        continue;
      }
      show?.(results.length / trials.length, `${trial.backend} ${trial.model} ${trial.size}`);
      results.push(await measureThroughput(trial));
    }
  });
  const timesMrf = backends.includes('cpu') && model.includes('mrf');
  const arithmetic = timesMrf ? await measureArithmetic(Math.max(...size), 3 * seconds, threads) : undefined;
  // A software adapter takes minutes over the default tasks, so it has to be named.
  const timed = results.filter(
    (row) =>
      !named && row.model === MODELS[0] && row.backend !== 'reference' && (backend || !row.adapter?.software),
  );
  const { tasks, peaks } = await timeTasks(timed, shared);
  const calls = tasks.filter(({ task }) => task === 'denoise');
  if (json) return printJson({ results, calls, tasks, peaks, arithmetic, skipped });
  printTable(results);
  if (tasks.length > 0) ['', ...describeTasks(tasks, peaks), ''].forEach(say);
  if (arithmetic) printArithmetic(arithmetic);
  for (const { backend, reason } of skipped) say(`${backend} was skipped: ${reason}`);
  if (typeof adapter === 'string') adviceOnAdapters().forEach(say);
}

export function addBench(program: Command): void {
  const command = program
    .command('bench')
    .description('time the solvers and the default tasks on each backend here')
    .option(
      '--backend <names>',
      `of ${BACKENDS.join(', ')} (default: all that are here)`,
      listOf('--backend', oneOf(BACKENDS)),
    )
    .option(
      '--model <names>',
      `of ${MODELS.join(', ')} (default: all, and the default tasks too)`,
      listOf('--model', oneOf(MODELS)),
    )
    .option(
      '--size <sides>',
      'sides of square pictures (default: 256,1024)',
      listOf('--size', wholeNumber(1, 8192)),
    )
    .option('--colour', 'time colour pictures in place of grey ones')
    .addOption(
      new Option(
        '--check',
        'check every GPU kernel against the reference backend, time the default tasks, and print a report to share',
      ).conflicts(['backend', 'model']),
    )
    .option('--json', 'print as JSON');
  addFlags(
    command,
    { ...BACKEND_RULES, seconds: between(0.01, 600) },
    {
      seconds: ['number', 'roughly how long to time each row (default: 0.5)'],
      threads: TASK_HELP.threads,
    },
  )
    .addHelpText(
      'after',
      examples(
        'limpid bench',
        'limpid bench --check',
        'limpid bench --backend cpu,webgpu --model huber --size 2048 --json',
      ),
    )
    .action((flags: Flags) => (flags.check ? checkAdapter(flags, program.version()) : run(flags)));
}
