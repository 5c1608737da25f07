// Windows shells leave patterns to the program, and so does any shell when they are quoted.
import { existsSync } from 'node:fs';

interface Match {
  readonly path: string;
  /** Its path from the last folder that the pattern names outright. */
  readonly name: string;
}

const WILDCARD = /[*?[{]/;

/** The files that a pattern matches, in order of name. It is undefined for a name that exists, or is no pattern. */
export async function matchesOf(pattern: string): Promise<{ base: string; matches: Match[] } | undefined> {
  if (!WILDCARD.test(pattern) || existsSync(pattern)) return undefined;
  const parts = pattern.split(process.platform === 'win32' ? /[\\/]/ : '/');
  // A folder that exists is not read as a pattern, even if it is called "scans [old]".
  const fixed = parts.findIndex(
    (part, i) =>
      i === parts.length - 1 || (WILDCARD.test(part) && !existsSync(parts.slice(0, i + 1).join('/'))),
  );
  const base = parts
    .slice(0, fixed)
    .map((part) => `${part}/`)
    .join('');
  const { glob } = await import('tinyglobby');
  // Round brackets are taken as they are, since names such as "scan (2).tif" are common.
  const names = await glob(
    parts
      .slice(fixed)
      .join('/')
      .replace(/[()]|^!/g, '\\$&'),
    {
      cwd: base || '.',
      expandDirectories: false,
      caseSensitiveMatch: process.platform !== 'win32',
    },
  );
  return { base: base || '.', matches: names.sort().map((name) => ({ path: base + name, name })) };
}

export const NO_MATCH = 'no file has that name or matches it as a pattern; check the path';
