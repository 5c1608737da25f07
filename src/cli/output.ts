import { access, constants, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { EXISTS, fileError } from '../node/files.js';

/** Refuses, before any work, an output that cannot be written or that would replace a file unasked. */
export async function checkOutput(path: string, force: boolean | undefined): Promise<void> {
  try {
    await access(join(dirname(path), '/'), constants.W_OK);
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isDirectory()) throw new Error('it is a folder; name a file');
    if (existing && !force) throw new Error(EXISTS);
  } catch (cause) {
    throw fileError('write', path, cause);
  }
}
