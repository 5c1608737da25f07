// Paths travel relative to a root that every machine mounts, and never lead out of it.

import { realpathSync } from 'node:fs';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileError } from '../../files/file-error.js';
import { followLinks } from '../../node/destination.js';
import { LimpidError } from '../../util/errors.js';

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
    let rest: string;
    try {
      rest = relative(this.folder, followLinks(resolve(path)));
    } catch (cause) {
      throw fileError('read', path, cause);
    }
    if (rest === '' || rest.split(sep)[0] === '..' || isAbsolute(rest))
      throw new LimpidError(
        'invalid-option',
        `${JSON.stringify(path)} leads outside the root; move it there, or give a --root that holds it`,
      );
    return rest.split(sep).join('/');
  }

  /** For a worker, whose working folder is the root. The leading `./` keeps a name from being read as `-` or as a kind of PSF. */
  local(path: unknown): string {
    if (typeof path !== 'string' || isAbsolute(path) || path.includes('\0'))
      throw new LimpidError(
        'invalid-option',
        `${JSON.stringify(path)} leads outside the root; give a path that is relative to it`,
      );
    return `./${this.within(path)}`;
  }
}
