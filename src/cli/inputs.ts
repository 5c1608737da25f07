import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { failsAs, fileError, isMangled } from '../files/file-error.js';
import { matchesOf, NO_MATCH } from './globs.js';

/** It also matches formats that are refused, so that a batch reports those files and does not pass over them. */
export const PICTURE_NAME =
  /\.(jpe?g|jfif|png|webp|avif|tiff?|gif|p[bgpn]m|hei[cf]|bmp|fits?|fts|jxl|dng|cr[23]|nef|arw|orf|raf|rw2)$/i;

async function walk(folder: string, accepts: RegExp): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(failsAs('read', folder));
  const found: string[] = [];
  for (const entry of entries
    .filter(({ name }) => !name.startsWith('.'))
    .sort((a, b) => (a.name < b.name ? -1 : 1))) {
    // A folder whose name is not UTF-8 cannot be opened. It fails alone, as a file would.
    if (entry.isDirectory() && isMangled(entry.name) && !(await isFolder(join(folder, entry.name))))
      found.push(entry.name);
    else if (entry.isDirectory())
      for (const name of await walk(join(folder, entry.name), accepts)) found.push(join(entry.name, name));
    else if (accepts.test(entry.name)) found.push(entry.name);
  }
  return found;
}

/** The files in a folder and those below it, in order of name, as paths from that folder. Hidden ones are left out. */
export async function filesIn(folder: string, accepts: RegExp): Promise<string[]> {
  const names = await walk(folder, accepts);
  if (names.length === 0)
    throw fileError(
      'read',
      folder,
      'the folder holds no file of a kind that this command takes; name the files themselves, if their names end otherwise',
    );
  return names;
}

export async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

/** Files as they are named, and for each folder or pattern the pictures in it. */
export async function expandFolders(paths: readonly string[]): Promise<string[]> {
  const lists = paths.map(async (path) => {
    if (await isFolder(path)) return (await filesIn(path, PICTURE_NAME)).map((name) => join(path, name));
    const { matches } = (await matchesOf(path)) ?? { matches: [{ path }] };
    if (matches.length === 0) throw fileError('read', path, NO_MATCH);
    return matches.map((match) => match.path);
  });
  return (await Promise.all(lists)).flat();
}
