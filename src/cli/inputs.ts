import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../node/files.js';

const PICTURE_NAME = /^[^.].*\.(jpe?g|png|webp|avif|tiff?|gif)$/i;

/** The pictures in a folder and those below it, in order of name, as paths from that folder. */
export async function picturesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause) => {
    throw fileError('read', folder, cause);
  });
  const found: string[] = [];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    if (entry.isDirectory() && !entry.name.startsWith('.')) {
      for (const name of await picturesIn(join(folder, entry.name))) found.push(join(entry.name, name));
    } else if (PICTURE_NAME.test(entry.name)) found.push(entry.name);
  }
  return found;
}

export async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

/** Files as they are named, and for each folder the pictures in it. */
export async function expandFolders(paths: readonly string[]): Promise<string[]> {
  const lists = paths.map(async (path) => {
    if (!(await isFolder(path))) return [path];
    const names = await picturesIn(path);
    if (names.length === 0) throw fileError('read', path, 'the folder holds no pictures');
    return names.map((name) => join(path, name));
  });
  return (await Promise.all(lists)).flat();
}
