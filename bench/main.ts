// npm run bench -- NAME
import { LimpidError } from '../src/index.js';
import { BENCHMARKS } from './list.js';
import { UsageError } from './runner/benchmark.js';
import { answerParent, isChildProcess } from './runner/child.js';
import { runCommand } from './runner/command.js';

try {
  await (isChildProcess ? answerParent() : runCommand(BENCHMARKS, process.argv.slice(2)));
} catch (error) {
  if (!(error instanceof UsageError || error instanceof LimpidError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
// gpu.js keeps its workers and its device, and with them the process, alive.
process.stdout.write('', () => process.exit());
