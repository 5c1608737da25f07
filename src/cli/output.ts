import { existsSync } from 'node:fs';
import { access, constants, mkdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { EXISTS, fileError } from '../node/file-error.js';

/** Refuses, before any work, an output that cannot be written or that would replace a file unasked. */
export async function checkWritable(path: string, force: boolean | undefined): Promise<void> {
  try {
    let folder = dirname(path);
    while (!existsSync(folder) && dirname(folder) !== folder) folder = dirname(folder);
    await access(join(folder, '/'), constants.W_OK);
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isDirectory()) throw new Error('it is a folder; name a file');
    if (existing && !force) throw new Error(EXISTS);
  } catch (cause) {
    throw fileError('write', path, cause);
  }
}

export async function makeFolderFor(path: string): Promise<void> {
  // On Windows, making a drive's root fails even though it is there.
  if (existsSync(dirname(path))) return;
  await mkdir(dirname(path), { recursive: true }).catch((cause) =>
    Promise.reject(fileError('write', path, cause)),
  );
}

/** For a long run, which writes beside its output from the start. */
export async function checkOutput(path: string, force: boolean | undefined): Promise<void> {
  await checkWritable(path, force);
  await makeFolderFor(path);
}
