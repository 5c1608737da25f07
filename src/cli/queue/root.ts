// Paths travel relative to a root that every machine mounts, and never lead out of it.
import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileError } from '../../node/file-error.js';
import { LimpidError } from '../../util/errors.js';

function exists(path: string): boolean {
  try {
    return Boolean(lstatSync(path, { throwIfNoEntry: false }));
  } catch {
    return false;
  }
}

/** With every link followed, as far as the path exists. A link that leads nowhere throws. */
function real(path: string): string {
  return exists(path) || dirname(path) === path
    ? realpathSync.native(path)
    : join(real(dirname(path)), basename(path));
}

export class Root {
  readonly folder: string;

  constructor(folder: string) {
    try {
      this.folder = realpathSync.native(join(folder, '/'));
    } catch (cause) {
      throw fileError('read', folder, cause);
    }
  }

  /** Where a path of this machine lies in the root, with forward slashes. */
  within(path: string): string {
    const outside = (): LimpidError =>
      new LimpidError(
        'invalid-option',
        `${JSON.stringify(path)} leads outside the root; move it there, or give a --root that holds it`,
      );
    let rest: string;
    try {
      rest = relative(this.folder, real(resolve(path)));
    } catch {
      throw outside();
    }
    if (rest === '' || rest.split(sep)[0] === '..' || isAbsolute(rest)) throw outside();
    return rest.split(sep).join('/');
  }

  /** For a worker, whose working folder is the root. Its start keeps a name from passing for `-` or for a PSF's. */
  local(path: unknown): string {
    if (typeof path !== 'string' || isAbsolute(path) || path.includes('\0'))
      throw new LimpidError(
        'invalid-option',
        `${JSON.stringify(path)} leads outside the root; give a path that is relative to it`,
      );
    return `./${this.within(path)}`;
  }
}
