import { fstatSync, writeFileSync } from 'node:fs';
import { reasonFor } from '../files/file-error.js';
import { LimpidError } from '../util/errors.js';

const STANDARD_OUTPUT = 1;

/** A reader that leaves early, as `head` does, is no failure of a command that prints text. */
export const isClosedPipe = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException | undefined)?.code === 'EPIPE';

/** Writes all of `content`, or fails with the cause. */
export async function writeStandardOutput(content: Uint8Array | string): Promise<void> {
  try {
    // Node's own stream drops the rest in silence when a disk fills up in the middle of a write.
    if (fstatSync(STANDARD_OUTPUT).isFile()) writeFileSync(STANDARD_OUTPUT, content);
    else
      await new Promise<void>((resolve, reject) =>
        process.stdout.write(content, (error) =>
          error ? reject(process.stdout.errored ?? error) : resolve(),
        ),
      );
  } catch (cause) {
    throw new LimpidError('file', `Cannot write to standard output: ${reasonFor(cause)}`, { cause });
  }
}
