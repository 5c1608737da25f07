import { existsSync } from 'node:fs';
import { access, constants, lstat, mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { EXISTS, failsAs, fileError } from '../files/file-error.js';
import { destinationOf, isStream } from '../node/destination.js';

/** Refuses, before any work, an output that cannot be written or that would replace a file unasked. */
export async function checkWritable(path: string, force: boolean | undefined): Promise<void> {
  try {
    const destination = await destinationOf(path);
    if (destination.existing?.isDirectory()) throw new Error('it is a folder; name a file');
    const isThere = (await lstat(path).catch(() => undefined)) !== undefined;
    if (isThere && !force) throw new Error(EXISTS);
    if (isStream(destination)) return;
    let folder = dirname(destination.target);
    // The folder may be on a disk that is not mounted, so it is not made.
    if (isThere && !existsSync(folder))
      throw new Error(`it is a link into ${JSON.stringify(folder)}, which is missing; make that folder`);
    while (!existsSync(folder) && dirname(folder) !== folder) folder = dirname(folder);
    await access(join(folder, '/'), constants.W_OK);
  } catch (cause) {
    throw fileError('write', path, cause);
  }
}

export async function makeFolderFor(path: string): Promise<void> {
  // On Windows, making a drive's root fails even though it is there.
  if (existsSync(dirname(path))) return;
  await mkdir(dirname(path), { recursive: true }).catch(failsAs('write', path));
}

/** Also makes the folder, for a long run that writes checkpoints beside its output. */
export async function checkOutput(path: string, force: boolean | undefined): Promise<void> {
  await checkWritable(path, force);
  await makeFolderFor(path);
}
