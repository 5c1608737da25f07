// Built copies of Limpid: this checkout's command, and another build to compare with.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Option } from 'commander';
import type * as limpid from '../src/index.js';
import { UsageError } from './runner/benchmark.js';

export type Library = typeof limpid;

export const OTHER_BUILD = new Option('--other <path>', "another build's dist/node/index.js");

function checked(path: string | undefined): string {
  if (!path || !existsSync(path))
    throw new UsageError(
      `${path ? `There is no ${path}` : 'This needs another build'}; give its dist/node/index.js as --other`,
    );
  return resolve(path);
}

export const importBuild = (path: string | undefined): Promise<Library> =>
  import(pathToFileURL(checked(path)).href);

/** The command that lies beside a build's library. */
export const commandOf = (path: string | undefined): string => join(dirname(checked(path)), 'cli.js');

export function builtCommand(): string {
  const path = resolve('dist/node/cli.js');
  if (!existsSync(path)) throw new UsageError('This runs the built command; run "npm run build" first');
  return path;
}
