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
import { addWorker } from './queue/command.js';
import { addRestore } from './restore.js';
import { addServe } from './serve.js';
import { isClosedPipe } from './standard-output.js';
import { complain, print } from './terminal.js';
import { addTrain } from './train.js';
import { addUpscale } from './upscale.js';
import { VERSION } from './version.js';

const FAILED = 1;
const MISUSED = 2;

/** Commander names the cause, and a fix only where it can guess the word that was meant. */
function withAdvice(message: string): string {
  if (message.includes('Did you mean')) return message;
  if (message.startsWith('unknown command'))
    return `${message}; begin with a command, as in "limpid restore photo.jpg"`;
  return message.startsWith('unknown option')
    ? `${message}; --help lists those that this command takes`
    : message;
}

const program = new Command('limpid')
  .description('Find and undo noise, compression and blur in pictures, on a GPU or on all cores.')
  .version(VERSION)
  .exitOverride()
  .configureOutput({
    writeOut: print,
    outputError: (text) =>
      complain(
        withAdvice(
          text
            .replace(/^error: /, '')
            .trim()
            .replaceAll('\n', ' '),
        ),
      ),
  })
  .addHelpText('after', examples('limpid restore photo.jpg', 'limpid restore --help', 'limpid info'));
for (const add of [
  addRestore,
  addUpscale,
  addDenoise,
  addDeblur,
  addInpaint,
  addWorker,
  addCompress,
  addDecompress,
  addTrain,
  addInfo,
  addBench,
  addServe,
])
  add(program);

export async function main(): Promise<void> {
  // Each write to standard output deals with its own failure.
  process.stdout.on('error', () => {});
  // There is nowhere left to say that standard error has failed, but the work can still be finished.
  process.stderr.on('error', (error) => {
    if (!isClosedPipe(error)) process.exitCode ||= FAILED;
  });

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode ||= error.exitCode === 0 ? 0 : MISUSED;
    else if (error instanceof Interrupted) process.exitCode = error.exitCode;
    else {
      complain(messageOf(error));
      process.exitCode = error instanceof LimpidError && error.code === 'invalid-option' ? MISUSED : FAILED;
    }
  } finally {
    releaseIdle();
  }
}
