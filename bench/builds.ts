// Built copies of Limpid: this checkout's command, and another build to compare with.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Option } from 'commander';
import type * as limpid from '../src/index.js';
import { UsageError } from './runner/benchmark.js';

export type Library = typeof limpid;

export const OTHER_BUILD = new Option('--other <path>', "another build's dist/node/index.js");

export function importBuild(path: string | undefined): Promise<Library> {
  if (!path || !existsSync(path))
    throw new UsageError(
      `${path ? `There is no ${path}` : 'This needs another build'}; give its dist/node/index.js as --other`,
    );
  return import(pathToFileURL(resolve(path)).href);
}

export function builtCommand(): string {
  const path = resolve('dist/node/cli.js');
  if (!existsSync(path)) throw new UsageError('This runs the built command; run "npm run build" first');
  return path;
}
