// What is at an output's name, and what a new file inherits from it.

import { readlinkSync, realpathSync, type Stats } from 'node:fs';
import { type FileHandle, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { attempt } from '../util/attempt.js';

interface Destination {
  /** The name at the end of all symbolic links. */
  readonly target: string;
  readonly existing?: Stats;
}

/** Linux follows this many links in one path. */
const MAX_LINKS = 40;

/** Unlike `realpath`, this takes a path that is not there yet, and follows links that lead nowhere. */
export function followLinks(given: string): string {
  let links = 0;
  function follow(path: string): string {
    const real = attempt(() => realpathSync.native(path));
    if (real !== undefined || dirname(path) === path) return real ?? path;
    const folder = follow(dirname(path));
    const place = join(folder, basename(path));
    const next = attempt(() => readlinkSync(place));
    if (next === undefined) return place;
    if (++links > MAX_LINKS) throw Object.assign(new Error('too many links'), { code: 'ELOOP' });
    // `join` would cancel ".." against a folder that may itself be a link.
    return follow(isAbsolute(next) ? next : folder + sep + next);
  }
  return follow(given);
}

export async function destinationOf(path: string): Promise<Destination> {
  // The system follows the links first, so that one which it forbids is not followed here.
  const existing = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
    return undefined;
  });
  return { target: followLinks(path), existing };
}

/** A pipe or a device takes bytes, and must never be replaced by a file. */
export const isStream = ({ existing }: Destination): boolean =>
  existing !== undefined && !existing.isFile() && !existing.isDirectory();

/** Only root may give a file away, and some disks have neither owners nor modes, so each step may fail. */
export async function inheritAccess(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  await file
    .chown(uid, gid)
    .catch(() => file.chown(-1, gid))
    .catch(() => {});
  await file.chmod(mode & 0o7777).catch(() => {});
}
