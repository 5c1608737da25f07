import { LimpidError, messageOf } from '../util/errors.js';

export type Path = string | URL;

/** A path as a person would write it. */
export const pathText = (path: Path): string =>
  path instanceof URL ? decodeURIComponent(path.pathname) : path;

/** A path's last part, which is the file's name. A backslash parts folders only on Windows. */
export function fileNameOf(path: Path): string {
  const parts = pathText(path).split(globalThis.process?.platform === 'win32' ? /[\\/]|^\w:/ : '/');
  return parts.findLast(Boolean) ?? '';
}

export const EXISTS = 'it exists already; add --force to replace it';
const NOT_UTF8 = 'its name is not UTF-8; rename it, for example with "convmv -f latin1 -t utf8"';

/** Node puts this character for each byte of a name that is not UTF-8, and the name then leads nowhere. */
export const isMangled = (name: string): boolean => name.includes('\ufffd');

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder; check the path',
  ENOTDIR: 'part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission denied; check who may use it',
  EROFS: 'the disk is read-only; choose another place',
  EFBIG: 'the file is larger than is allowed here; choose another place',
  ENOSPC: 'the disk is full; free some space',
  EDQUOT: 'the disk quota is used up; free some space',
  ELOOP: 'its symbolic links go round in a circle; repair them, or name another file',
};

export const reasonFor = (cause: unknown): string =>
  SYSTEM_CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);

/** Whether writing failed only because a file was there. */
export const isTaken = (error: unknown): boolean =>
  error instanceof LimpidError && messageOf(error.cause) === EXISTS;

export function fileError(verb: 'read' | 'write', path: Path, cause: unknown): LimpidError {
  if (cause instanceof LimpidError && cause.code === 'file') return cause;
  const name = pathText(path);
  const code = (cause as NodeJS.ErrnoException).code ?? '';
  const reason = code === 'ENOENT' && isMangled(name) ? NOT_UTF8 : reasonFor(cause);
  // Quoting keeps a name with a line break or an escape code from acting on the terminal.
  return new LimpidError('file', `Cannot ${verb} ${JSON.stringify(name)}: ${reason}`, { cause });
}

/** For `catch`: throws the cause again, as an error that names the file. */
export const failsAs =
  (verb: 'read' | 'write', path: Path) =>
  (cause: unknown): never => {
    throw fileError(verb, path, cause);
  };
