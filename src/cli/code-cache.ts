// Where a command's compiled code is kept between runs. Without it the command only starts later, so nothing here fails.

import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { attempt } from '../util/attempt.js';

export interface CodeCache {
  read(): Buffer | undefined;
  write(compiled: () => Buffer): void;
}

/** The user's own folder for caches. Others could plant code in a shared one. */
function cacheFolder(): string {
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return join(process.env.XDG_CACHE_HOME || process.env.LOCALAPPDATA || join(homedir(), usual), 'limpid');
}

/** Each command has one file, which another `build` or another Node replaces. Undefined where nothing is to be kept. */
export function codeCacheFor(args: readonly string[], build: string): CodeCache | undefined {
  const [command = ''] = args;
  const isHelp = command === 'help' || args.includes('--help') || args.includes('-h');
  if (process.versions.deno || process.env.NODE_DISABLE_COMPILE_CACHE || isHelp || !/^[a-z]+$/.test(command))
    return undefined;
  const path = attempt(() => join(cacheFolder(), `${command}.v8`));
  if (!path) return undefined;
  // V8 checks only the length of the source.
  const key = Buffer.from(`${build} ${process.version} ${process.arch}\n`);
  return {
    read() {
      const stored = attempt(() => readFileSync(path));
      return stored?.subarray(0, key.length).equals(key) ? stored.subarray(key.length) : undefined;
    },
    write(compiled) {
      const draft = `${path}.${process.pid}`;
      attempt(() => {
        mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
        writeFileSync(draft, Buffer.concat([key, compiled()]), { flag: 'wx' });
        renameSync(draft, path);
      });
      attempt(() => rmSync(draft, { force: true }));
    },
  };
}
