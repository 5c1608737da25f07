// Runs the parts of one benchmark, prints their results, and saves their tables and images.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { table } from '../../src/util/table.js';
import { type Benchmark, type Flags, type Result, type Rows, UsageError } from './benchmark.js';
import { findTable, markOf, withTable } from './manual.js';

export interface RunFlags extends Flags {
  readonly part?: readonly string[];
  readonly write?: boolean;
  readonly force?: boolean;
  readonly docs: string;
  readonly out: string;
}

/** A table as a terminal shows it. */
export const plainTable = (rows: Rows): string =>
  table(rows.map((row) => row.map((cell) => String(cell).replaceAll('`', ''))));

function print({ title, rows, notes = [] }: Result): void {
  const lines = [title, rows && plainTable(rows), ...notes].filter(Boolean);
  if (lines.length > 0) console.log(`${lines.join('\n')}\n`);
}

function readPage(path: string): string {
  if (!existsSync(path)) throw new UsageError(`There is no ${path}; give the manual's folder as --docs`);
  return readFileSync(path, 'utf8');
}

function save(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  console.error(`Wrote ${path}`);
}

/** `varied` names the flags that were given and that change the experiment. */
export async function runBenchmark(
  name: string,
  { parts, copiesPage }: Benchmark,
  flags: RunFlags,
  varied: readonly string[],
): Promise<void> {
  const chosen = flags.part ?? Object.keys(parts).filter((part) => !parts[part].isOptional);
  const lacking = [...new Set(chosen.flatMap((part) => parts[part].lacks?.(flags) ?? []))];
  // A run can take an hour, so whatever would stop its writing is found first.
  const departures = [...lacking.map((what) => `lacks ${what}`), ...varied.map((flag) => `has ${flag}`)];
  if (flags.write && !flags.force && departures.length > 0)
    throw new UsageError(
      `This run ${departures.join(' and ')}, so it is not the one that the manual describes; leave out --write, or add --force`,
    );
  const savesTables = flags.write || copiesPage;
  const folder = flags.write ? flags.docs : flags.out;
  // A copy keeps the tables of earlier runs.
  const pageText = (page: string): string =>
    readPage(join(existsSync(join(folder, page)) ? folder : flags.docs, page));
  for (const part of chosen) {
    const { page } = parts[part];
    if (page && savesTables) findTable(pageText(page), markOf(name, part));
  }
  if (lacking.length > 0) console.error(`This run goes without ${lacking.join(' and ')}.\n`);

  for (const part of chosen) {
    const { page } = parts[part];
    const result = await parts[part].run(flags);
    print(result);
    for (const [file, content] of Object.entries(result.images ?? {}))
      save(join(folder, 'images', file), content);
    if (page && savesTables && result.rows)
      save(join(folder, page), withTable(pageText(page), markOf(name, part), result.rows));
  }
}
