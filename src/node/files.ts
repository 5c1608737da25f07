import { randomUUID } from 'node:crypto';
import { rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type Sharp from 'sharp';
import { LimpidError, messageOf } from '../util/errors.js';

export type Path = string | URL;

export const pathText = (path: Path): string => (path instanceof URL ? fileURLToPath(path) : path);

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder; check the path',
  ENOTDIR: 'part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission denied; check who may use it',
  EROFS: 'the disk is read-only; choose another place',
  ENOSPC: 'the disk is full; free some space',
};

export function fileError(verb: 'read' | 'write', path: Path, cause: unknown): LimpidError {
  const reason = SYSTEM_CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  // Quoting keeps a name with a line break or an escape code from acting on the terminal.
  return new LimpidError('file', `Cannot ${verb} ${JSON.stringify(pathText(path))}: ${reason}`, { cause });
}

/** sharp loads on first use, so commands that touch no picture start sooner. */
export async function loadSharp(): Promise<typeof Sharp> {
  try {
    return (await import('sharp')).default;
  } catch (cause) {
    const remedy = 'run "npm install --include=optional sharp" on this machine';
    throw new LimpidError('file', `The image library sharp did not load (${messageOf(cause)}); ${remedy}`, {
      cause,
    });
  }
}

/** Writes beside the target and then renames, so that the final name never holds half a file. */
export async function writeWhole(path: Path, content: Uint8Array | string): Promise<void> {
  const temporary = join(dirname(pathText(path)), `.limpid-${randomUUID()}.tmp`);
  try {
    await writeFile(temporary, content, { flag: 'wx' });
    await rename(temporary, path);
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => {});
    throw fileError('write', path, cause);
  }
}
