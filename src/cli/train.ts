import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Command } from 'commander';
import { fileError } from '../files/file-error.js';
import type { Picture } from '../image/image.js';
import { isNetwork } from '../models/network/compact/file.js';
import { writeWhole } from '../node/atomic-write.js';
import { readJson, writePrior } from '../node/prior.js';
import { readImage } from '../node/read.js';
import type { TrainProgress } from '../training/loop.js';
import { checkTrainingSize } from '../training/patches.js';
import { RECIPES, TRAIN_RULES, type TrainOptions, train } from '../training/train.js';
import { addFlags, examples, TASK_HELP } from './flags.js';
import { expandFolders } from './inputs.js';
import { interruptible } from './interrupt.js';
import { checkOutput } from './output.js';
import { clearProgress, complain, printJson, say, withProgressBar } from './terminal.js';

interface Flags extends Omit<TrainOptions, 'resume'> {
  output: string;
  resume?: boolean;
  force?: boolean;
  json?: boolean;
}

async function run(inputs: string[], { output, resume, force, json, ...options }: Flags): Promise<void> {
  await checkOutput(output, force);
  const checkpoint = `${output}.checkpoint`;
  if (existsSync(checkpoint) && !resume && !force) {
    throw fileError(
      'write',
      checkpoint,
      'it holds an unfinished run; add --resume to go on with it, or --force to start afresh',
    );
  }
  const saved = resume ? await readJson(checkpoint, (value) => value) : undefined;
  const pictures: Picture[] = [];
  for (const path of await expandFolders(inputs)) {
    pictures.push(
      checkTrainingSize(
        await readImage(path),
        options.patch ?? RECIPES[options.model ?? 'mrf'].patch,
        JSON.stringify(path),
      ),
    );
  }
  const prior = await interruptible((signal) =>
    withProgressBar((show) => {
      signal.addEventListener('abort', () => complain('stopping; add --resume to the same command to go on'));
      const onProgress = ({ phase, step, fraction, validation }: TrainProgress): void => {
        if (validation !== undefined) {
          clearProgress();
          if (json) printJson({ step, validationPsnr: validation });
          else say(`step ${step}: validation ${validation.toFixed(2)} dB`);
        }
        show?.(fraction, phase === 'training' ? `step ${step}` : 'calibrating');
      };
      return train(pictures, {
        ...options,
        signal,
        onProgress,
        resume: saved,
        onCheckpoint: (state) => writeWhole(checkpoint, JSON.stringify(state)),
      });
    }),
  );
  await writePrior(output, prior);
  await rm(checkpoint, { force: true });
  const kind = isNetwork(prior) ? { planes: prior.planes } : { noise: prior.noise };
  const summary = isNetwork(prior)
    ? `${prior.stages.length} stages for ${prior.planes === 1 ? 'grey' : 'colour'} pictures`
    : `${prior.filters.length} filters of ${prior.size}x${prior.size}`;
  if (json) printJson({ output, ...kind, ...prior.training });
  else say(`${output}: ${summary}; use it with --prior`);
}

export function addTrain(program: Command): void {
  const command = program
    .command('train')
    .description('learn a prior from clean pictures of your own kind')
    .argument('<images...>', 'clean pictures, or folders of them')
    .requiredOption('-o, --output <file>', 'where to write the prior, as JSON')
    .option('--resume', 'go on from the checkpoint beside the output')
    .option('-f, --force', 'replace the output and its checkpoint')
    .option('--json', 'print a line of JSON for each validation, and one at the end');
  const { sigma, density, size, seed } = RECIPES.mrf;
  const both = (key: 'steps' | 'batch' | 'patch'): string =>
    `(default: ${RECIPES.mrf[key]}, and ${RECIPES.unrolled[key]} for unrolled)`;
  addFlags(command, TRAIN_RULES, {
    model: ['name', 'mrf (the default) for a prior, or unrolled for a compact network'],
    planes: ['count', 'for unrolled: 1 for grey pictures, or 3 for colour (default: 3)'],
    noise: ['kind', 'for mrf (the default) or for mrf-l1'],
    sigma: ['levels', `Gaussian noise to train at; other levels are calibrated (default: ${sigma})`],
    density: ['share', `share of pixels that impulses hit (default: ${density})`],
    size: ['pixels', `side of the filters: 3, 5, 7 or 9 (default: ${size})`],
    steps: ['count', `how long to train ${both('steps')}`],
    batch: ['count', `patches a step ${both('batch')}`],
    patch: ['pixels', `side of a patch ${both('patch')}`],
    seed: ['number', `seed of the patches and their noise (default: ${seed})`],
    backend: TASK_HELP.backend,
    threads: TASK_HELP.threads,
  })
    .addHelpText(
      'after',
      examples(
        'limpid train scans/ -o prior.json',
        'limpid train scans/ -o prior.json --resume',
        'limpid train photos/ -o network.json --model unrolled',
        'limpid denoise noisy.png -o clean.png --prior prior.json',
      ),
    )
    .action(run);
}
