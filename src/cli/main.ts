#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { releaseIdle } from '../backends/warm.js';
import { LimpidError, messageOf } from '../util/errors.js';
import { addBench } from './bench.js';
import { addCompress, addDecompress } from './compress.js';
import { addDeblur } from './deblur.js';
import { addDenoise } from './denoise.js';
import { examples } from './flags.js';
import { addInfo } from './info.js';
import { addInpaint } from './inpaint.js';
import { Interrupted } from './interrupt.js';
import { addServe } from './serve.js';
import { complain } from './terminal.js';
import { addTrain } from './train.js';

const [FAILED, MISUSED] = [1, 2];

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const program = new Command('limpid')
  .description('Restore pictures by inertial proximal optimisation, on a GPU or on all cores.')
  .version(version)
  .exitOverride()
  .configureOutput({
    outputError: (text) =>
      complain(
        text
          .replace(/^error: /, '')
          .trim()
          .replaceAll('\n', ' '),
      ),
  })
  .addHelpText(
    'after',
    examples('limpid denoise photo.jpg -o clean.png', 'limpid denoise --help', 'limpid info'),
  );
for (const add of [
  addDenoise,
  addDeblur,
  addInpaint,
  addCompress,
  addDecompress,
  addTrain,
  addInfo,
  addBench,
  addServe,
])
  add(program);

// A reader that leaves early, as `head` does, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : MISUSED;
  else if (error instanceof Interrupted) process.exitCode = error.exitCode;
  else {
    complain(messageOf(error));
    process.exitCode = error instanceof LimpidError && error.code === 'invalid-option' ? MISUSED : FAILED;
  }
} finally {
  releaseIdle();
}
