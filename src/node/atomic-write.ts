import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, link, open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { EXISTS, failsAs, type Path } from '../files/file-error.js';
import { inMemory, Sink } from '../files/sink.js';
import { destinationOf, inheritAccess, isStream } from './destination.js';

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

async function writeAt(file: FileHandle, at: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; )
    done += (await file.write(bytes, done, Math.min(bytes.length - done, 2 ** 30), at + done)).bytesWritten;
}

/**
 * Writes beside the target and then renames, so that the final name never holds half a file. A file that is replaced
 * keeps its mode and owner, and a symbolic link is written through. Whatever `fill` itself throws is passed on as it is.
 */
export async function fillAtomically<Result>(
  path: Path,
  fill: (sink: Sink) => Promise<Result>,
  replace: boolean = true,
): Promise<Result> {
  const failed = failsAs('write', path);
  const name = path instanceof URL ? fileURLToPath(path) : path;
  // A link is a name that is taken, even if it leads nowhere.
  const destination = replace ? await destinationOf(name).catch(failed) : { target: name };
  if (isStream(destination)) {
    const { bytes, result } = await inMemory(fill);
    await writeFile(path, bytes).catch(failed);
    return result;
  }
  const { target, existing } = destination;
  const temporary = join(dirname(target), `.limpid-${randomUUID()}.tmp`);
  let keeps = false;
  try {
    // A private file that is replaced is private while it is written too.
    const file = await open(temporary, 'wx', existing && existing.mode & 0o700).catch(failed);
    let result: Result;
    try {
      result = await fill(new Sink((at, bytes) => writeAt(file, at, bytes).catch(failed)));
      if (existing) await inheritAccess(file, existing);
      await file.sync().catch(failed);
    } finally {
      await file.close().catch(failed);
    }
    await despiteLocks(() =>
      replace ? rename(temporary, target) : renameUnlessTaken(temporary, target),
    ).catch((cause) => {
      keeps = isLock(cause);
      const remedy = `the finished result is kept as ${JSON.stringify(temporary)}, so rename that when you can`;
      failed(keeps ? new Error(`it is locked or protected (${cause.code}); ${remedy}`, { cause }) : cause);
    });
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
  await fillAtomically(
    path,
    (sink) => sink.append(typeof content === 'string' ? Buffer.from(content) : content),
    replace,
  );
}
