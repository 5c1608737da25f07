import { LimpidError, messageOf } from '../util/errors.js';

export type Path = string | URL;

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
};

export function fileError(verb: 'read' | 'write', path: Path, cause: unknown): LimpidError {
  if (cause instanceof LimpidError && cause.code === 'file') return cause;
  const [name, code] = [
    path instanceof URL ? decodeURIComponent(path.pathname) : path,
    (cause as NodeJS.ErrnoException).code ?? '',
  ];
  const reason = code === 'ENOENT' && isMangled(name) ? NOT_UTF8 : (SYSTEM_CAUSES[code] ?? messageOf(cause));
  // Quoting keeps a name with a line break or an escape code from acting on the terminal.
  return new LimpidError('file', `Cannot ${verb} ${JSON.stringify(name)}: ${reason}`, { cause });
}
