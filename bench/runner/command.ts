// The command line of npm run bench.
import { Command, Option } from 'commander';
import { type Benchmark, listOf, positiveNumber } from './benchmark.js';
import { plainTable, type RunFlags, runBenchmark } from './run.js';

/** This one runs when none is named. */
const DEFAULT = 'throughput';

function addBenchmark(program: Command, name: string, benchmark: Benchmark): void {
  const { summary, parts, options = [], variations = [] } = benchmark;
  const names = Object.keys(parts);
  const shown = names.map((part) => (parts[part].isOptional ? `${part} (only when named)` : part));
  const scale = new Option('--scale <share>', 'shrink the pictures and counts that it makes, for a quick try')
    .argParser(positiveNumber)
    .default(1);
  const command = program
    .command(name)
    .description(summary)
    .option('--data <folder>', 'the test sets that docs/performance.md lists')
    .option('--part <names>', `run only these, with commas between: ${shown.join(', ')}`, listOf(names))
    .option('--write', "replace this benchmark's tables and images in the manual")
    .option('--force', 'write them even from a run that differs from what the manual describes')
    .option('--docs <folder>', 'the manual, or a copy of it', 'docs')
    .option('--out <folder>', 'where images go without --write', 'out')
    .showHelpAfterError(`"npm run bench -- ${name} --help" lists its flags.`);
  for (const option of [scale, ...options, ...variations]) command.addOption(option);
  command.action((flags: RunFlags) => {
    const varied = [scale, ...variations]
      .filter((option) => command.getOptionValueSource(option.attributeName()) === 'cli')
      .map((option) => `--${option.name()}`);
    return runBenchmark(name, benchmark, flags, varied);
  });
}

function printList(benchmarks: Record<string, Benchmark>): void {
  const rows = Object.entries(benchmarks).map(([name, { summary, parts }]) => {
    const pages = new Set(Object.values(parts).flatMap(({ page }) => page ?? []));
    return [name, summary, [...pages].join(', ')];
  });
  console.log(plainTable([['benchmark', 'what it measures', 'tables in'], ...rows]));
}

export async function runCommand(benchmarks: Record<string, Benchmark>, args: string[]): Promise<void> {
  const program = new Command('npm run bench --')
    .usage('[NAME] [options]')
    .description(`Runs one benchmark, by default ${DEFAULT}. "NAME --help" lists its parts and flags.`)
    .helpCommand(false)
    .showHelpAfterError('"npm run bench -- list" lists the benchmarks.');
  program
    .command('list')
    .description('the benchmarks, and the pages that hold their tables')
    .action(() => printList(benchmarks));
  for (const [name, benchmark] of Object.entries(benchmarks)) addBenchmark(program, name, benchmark);
  const [first = '--'] = args;
  const isUnnamed = first.startsWith('-') && !['-h', '--help'].includes(first);
  await program.parseAsync(isUnnamed ? [DEFAULT, ...args] : args, { from: 'user' });
}
