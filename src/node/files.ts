import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type Sharp from 'sharp';
import { LimpidError, messageOf } from '../util/errors.js';

export type Path = string | URL;

export const pathText = (path: Path): string => (path instanceof URL ? fileURLToPath(path) : path);

export const EXISTS = 'it exists already; add --force to replace it';

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder; check the path',
  ENOTDIR: 'part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission denied; check who may use it',
  EROFS: 'the disk is read-only; choose another place',
  EFBIG: 'the file is larger than is allowed here; choose another place',
  ENOSPC: 'the disk is full; free some space',
};

export function fileError(verb: 'read' | 'write', path: Path, cause: unknown): LimpidError {
  if (cause instanceof LimpidError && cause.code === 'file') return cause;
  const reason = SYSTEM_CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  // Quoting keeps a name with a line break or an escape code from acting on the terminal.
  return new LimpidError('file', `Cannot ${verb} ${JSON.stringify(pathText(path))}: ${reason}`, { cause });
}

/** @internal sharp loads on first use, so commands that touch no picture start sooner. */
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

/** A link fails if the name is taken, which no check beforehand could promise. Some disks have no links. */
async function renameUnlessTaken(from: string, to: Path): Promise<void> {
  await link(from, to).catch(async (error: NodeJS.ErrnoException) => {
    if (error.code === 'EEXIST' || existsSync(to)) throw new Error(EXISTS);
    await rename(from, to);
  });
}

/** Writes beside the target and then renames, so that the final name never holds half a file. */
export async function writeWhole(
  path: Path,
  content: Uint8Array | string,
  replace: boolean = true,
): Promise<void> {
  const temporary = join(dirname(pathText(path)), `.limpid-${randomUUID()}.tmp`);
  try {
    // A private file that is replaced stays private.
    const file = await open(temporary, 'wx', (await stat(path).catch(() => undefined))?.mode);
    await file
      .writeFile(content)
      .then(() => file.sync())
      .finally(() => file.close());
    await (replace ? rename(temporary, path) : renameUnlessTaken(temporary, path));
  } catch (cause) {
    throw fileError('write', path, cause);
  } finally {
    await rm(temporary, { force: true }).catch(() => {});
  }
}
