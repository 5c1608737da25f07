import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, link, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { EXISTS, fileError, type Path } from './file-error.js';
import type { Sink } from './sink.js';

export const pathText = (path: Path): string => (path instanceof URL ? fileURLToPath(path) : path);

/** On Windows, virus scanners and indexers hold a new file for a moment, and viewers hold an old one. */
const LOCKED = ['EPERM', 'EBUSY', 'EACCES'];
const WAITS_MILLISECONDS = [10, 30, 100, 300, 600, 1000, 1500];

const isLock = (error: unknown): boolean => LOCKED.includes((error as NodeJS.ErrnoException).code ?? '');

/** A link fails if the name is taken, which no check beforehand could promise. Some disks have no links. */
async function renameUnlessTaken(from: string, to: Path): Promise<void> {
  await link(from, to).catch(async (error: NodeJS.ErrnoException) => {
    if (error.code === 'EEXIST' || existsSync(to)) throw new Error(EXISTS);
    await rename(from, to);
  });
}

async function despiteLocks(action: () => Promise<void>): Promise<void> {
  for (const wait of WAITS_MILLISECONDS) {
    try {
      return await action();
    } catch (error) {
      if (!isLock(error)) throw error;
      await setTimeout(wait);
    }
  }
  return action();
}

function sinkOf(file: FileHandle, path: Path): Sink {
  let length = 0;
  const failed = (cause: unknown): never => {
    throw fileError('write', path, cause);
  };
  async function patch(at: number, bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const count = Math.min(bytes.length - done, 2 ** 30);
      done += (await file.write(bytes, done, count, at + done).catch(failed)).bytesWritten;
    }
  }
  return {
    patch,
    async append(bytes) {
      const at = length;
      length += bytes.length;
      await patch(at, bytes);
      return at;
    },
  };
}

/**
 * Writes beside the target and then renames, so that the final name never holds half a file. Whatever `fill` itself
 * throws is passed on as it is.
 */
export async function fillWhole<Result>(
  path: Path,
  fill: (sink: Sink) => Promise<Result>,
  replace: boolean = true,
): Promise<Result> {
  const temporary = join(dirname(pathText(path)), `.limpid-${randomUUID()}.tmp`);
  let keeps = false;
  const failed = (cause: unknown): never => {
    throw fileError('write', path, cause);
  };
  try {
    // A private file that is replaced stays private.
    const file = await open(temporary, 'wx', (await stat(path).catch(() => undefined))?.mode).catch(failed);
    let result: Result;
    try {
      result = await fill(sinkOf(file, path));
      await file.sync().catch(failed);
    } finally {
      await file.close().catch(failed);
    }
    await despiteLocks(() => (replace ? rename(temporary, path) : renameUnlessTaken(temporary, path))).catch(
      (cause) => {
        keeps = isLock(cause);
        const remedy = `the finished result is kept as ${JSON.stringify(temporary)}, so rename that when you can`;
        failed(keeps ? new Error(`it is locked or protected (${cause.code}); ${remedy}`, { cause }) : cause);
      },
    );
    return result;
  } finally {
    if (!keeps) await despiteLocks(() => rm(temporary, { force: true })).catch(() => {});
  }
}

export async function writeWhole(
  path: Path,
  content: Uint8Array | string,
  replace: boolean = true,
): Promise<void> {
  await fillWhole(
    path,
    (sink) => sink.append(typeof content === 'string' ? Buffer.from(content) : content),
    replace,
  );
}
