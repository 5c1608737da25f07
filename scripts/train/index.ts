// Trains a shipped network: see docs/training.md.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Argument, Command } from 'commander';
import { checkWritable } from '../../src/cli/output.js';
import { BLOCK_SIDE } from '../../src/models/network/bands.js';
import type { Graph } from '../../src/models/network/graph.js';
import { decodeNetwork, encodeNetwork } from '../../src/models/network/graph-file.js';
import { sizeMultipleOf } from '../../src/models/network/requirements.js';
import { writeWhole } from '../../src/node/atomic-write.js';
import { check, nonNegative, numberRule, positive, type Rule, wholeNumber } from '../../src/util/rules.js';
import type { Split } from './corpus.js';
import { type Floats, inheritedParameters, randomParameters } from './initial.js';
import { type Job, trainWithPytorch } from './pytorch.js';
import { writeRecords } from './records.js';
import { ROLES } from './roles/index.js';

const NUMBERS = {
  steps: [wholeNumber(0), 'the length of the schedule'],
  until: [wholeNumber(0), 'stop at this step, and write the network as it is there'],
  batch: [wholeNumber(1), 'examples a step'],
  side: [wholeNumber(16, 512), 'the side of an example, in pixels'],
  reuse: [positive, 'how many times an example is used'],
  pool: [wholeNumber(4), 'how many of the latest examples a batch is taken from'],
  rate: [nonNegative, 'the highest learning rate'],
  decay: [nonNegative, 'the weight decay'],
  validation: [wholeNumber(1), 'held-out examples of each kind'],
  calibration: [wholeNumber(1), 'examples that the bounds are measured on'],
  threads: [wholeNumber(1), "PyTorch's threads (default: all cores)"],
  workers: [wholeNumber(1), 'simulator processes (default: one for four cores, up to 8)'],
} satisfies Partial<Record<keyof Job, [Rule, string]>>;

function startingParameters(graph: Graph, path: string | undefined): Floats {
  if (path === undefined) return randomParameters(graph);
  const { floats, inherited } = inheritedParameters(graph, decodeNetwork(readFileSync(path)));
  if (inherited === 0) throw new Error(`No layer of ${path} fits this design; leave out --from`);
  console.log(
    `${inherited} of ${floats.filter(({ weights }) => weights.length > 0).length} convolutions start from ${path}`,
  );
  return floats;
}

async function train(
  name: string,
  folder: string,
  flags: Partial<Job> & { from?: string; output?: string },
): Promise<void> {
  const role = ROLES[name];
  const { from, output = `src/models/priors/${name}.lpn`, ...changes } = flags;
  const cores = availableParallelism();
  const defaults = {
    checkpoint: `${name}.checkpoint`,
    device: null,
    threads: cores,
    workers: Math.min(8, Math.ceil(cores / 4)),
  };
  const settings = { ...role.recipe, ...defaults, ...changes };
  const job = {
    ...settings,
    until: Math.min(settings.steps, flags.until ?? settings.steps),
    // The collector's helper threads would only take time from PyTorch.
    simulator: [
      process.execPath,
      '--single-threaded-gc',
      process.argv[1],
      'simulate',
      name,
      folder,
      String(settings.side),
    ],
  };
  for (const [key, [rule]] of Object.entries(NUMBERS))
    check(`--${key}`, job[key as keyof typeof NUMBERS], rule);
  // JPEG's blocks of colour and the network's coarsest pixels must both fit an example.
  const multiple = Math.max(BLOCK_SIDE, sizeMultipleOf(role.graph));
  check(
    '--side',
    job.side,
    numberRule(`a multiple of ${multiple}`, (side) => side % multiple === 0),
  );
  for (const path of [output, job.checkpoint]) await checkWritable(path, true);
  await writeWhole(output, encodeNetwork(trainWithPytorch(role, startingParameters(role.graph, from), job)));
  console.log(`Wrote ${output}`);
}

const command = new Command('npm run train:shipped --')
  .description('Trains a shipped network. The same command goes on from its checkpoint.')
  .addArgument(new Argument('<role>').choices(Object.keys(ROLES)))
  .argument('<folder>', 'clean pictures')
  .option('--from <file>', 'start from the layers of this network that fit')
  .option('--output <file>', 'where to write the network (default: over the shipped one)')
  .option('--checkpoint <file>', "where to keep the run's state (default: ROLE.checkpoint)")
  .option('--device <name>', 'cpu, cuda or mps (default: a GPU where there is one)')
  .helpCommand(false)
  .action(train);
for (const [key, [, help]] of Object.entries(NUMBERS)) command.option(`--${key} <number>`, help, Number);
command
  .command('simulate <role> <folder> <side> <split> <first> <stride>', { hidden: true })
  .action((name: string, folder: string, side: string, split: Split, first: string, stride: string) =>
    writeRecords(ROLES[name], folder, Number(side), split, Number(first), Number(stride)),
  );
await command.parseAsync().catch((error) => command.error(error.message));
